"""`slotwise evaluate`: simulates a clinic's policies against their baselines, with no server."""

import time
from pathlib import Path
from typing import Annotated

import typer


def evaluate(
    clinic: Annotated[Path, typer.Argument(metavar="CLINIC.json", help="The clinic's config.")],
    draft: Annotated[Path | None, typer.Option(help="A second config, to simulate beside the first.")] = None,
    runs: Annotated[int, typer.Option(help="Independent runs of each scenario.")] = 20,
    seed: Annotated[int, typer.Option(help="The same seed gives the same result.")] = 0,
    kind: Annotated[
        list[str] | None,
        typer.Option(help="Only the whole `clinic`, or this section of the config. Repeatable."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
) -> None:
    """Simulate a clinic's policies against their baselines, with 95% intervals."""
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
