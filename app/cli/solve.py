"""`slotwise solve`: solves a clinic's tables with no server."""

import time
from pathlib import Path
from typing import Annotated

import typer


def solve(
    clinic: Annotated[Path, typer.Argument(metavar="CLINIC.json", help="The clinic's config.")],
    tables: Annotated[bool, typer.Option("--tables", help="Print every table, not only its summary.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, as GET /policies does.")] = False,
) -> None:
    """Solve a clinic's policy tables and show them. The exit status is 1 if any solve fails."""
    from app.cli.reports import print_policies
    from app.cli.terminal import progress_bar, read_clinic
    from app.decisions.advisers import Advisers
    from app.kit.settings import Settings
    from app.policies.offline import solve_needs
    from app.policies.schemas import PolicyList

    config = read_clinic(clinic)
    with progress_bar("Solving") as progress:
        solves = solve_needs(Advisers(config).needs(time.time()), Settings(), progress)
    policies = [solved.policy.explained(config) for solved in solves]
    listing = PolicyList.of(config, policies)
    if as_json:
        typer.echo(listing.model_dump_json(indent=2, serialize_as_any=tables))
    else:
        print_policies(config.name, policies, every_table=tables)
    if not listing.ready:
        raise typer.Exit(1)
