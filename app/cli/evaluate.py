"""`slotwise evaluate`: simulates a clinic's policies against their baselines, with no server."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.reading import with_reading_options


@with_reading_options
def evaluate(
    clinic: Annotated[
        Path | None, typer.Argument(metavar="CLINIC.json", help="The clinic's config. --history can do without it.")
    ] = None,
    history: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Replay the days of this export instead of simulated ones. Repeatable."),
    ] = None,
    draft: Annotated[Path | None, typer.Option(help="A second config, to simulate beside the first.")] = None,
    runs: Annotated[int, typer.Option(help="Independent runs of each scenario.")] = 20,
    seed: Annotated[int, typer.Option(help="The same seed gives the same result.")] = 0,
    kind: Annotated[
        list[str] | None,
        typer.Option(help="Only the whole `clinic`, or this section of the config. Repeatable."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Simulate a clinic's policies against their baselines, with 95% intervals, or replay its own days."""
    if history:
        if draft or kind:
            raise typer.BadParameter("A replay takes one whole config. Leave out --draft and --kind.")
        from app.cli.replay import replay_files

        replay_files(history, clinic, reading, as_json=as_json)
        return
    if reading:
        raise typer.BadParameter("The options for reading an export need --history FILE.")
    if clinic is None:
        raise typer.BadParameter("Give CLINIC.json, or --history FILE, or both.")

    from app.cli.reports import print_results
    from app.cli.terminal import progress_bar, read_clinic
    from app.evaluations.schemas import EvaluationOptions
    from app.evaluations.simulation import require_work, simulate, tables_needed
    from app.kit.errors import ServiceError
    from app.kit.settings import Settings
    from app.policies.offline import solve_needs

    options = EvaluationOptions.model_validate({"runs": runs, "seed": seed, "kinds": kind or None})
    configs = [read_clinic(path) for path in (clinic, draft) if path]
    require_work(configs, options)
    needs = [need for config in configs for need in tables_needed(config, options, time.time())]
    with progress_bar("Solving") as progress:
        solved = solve_needs(needs, Settings(), progress)
    for policy, table in solved:
        if table is None:
            raise ServiceError("solve_failed", f"The {policy.kind} table ({policy.label}) failed. {policy.error}")
    with progress_bar("Simulating") as progress:
        results = simulate(configs, options, {policy.id: table for policy, table in solved}.get, progress)
    if as_json:
        typer.echo(results.model_dump_json(indent=2))
    else:
        print_results(results)
