"""`slotwise import`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from app.integrations.imports.schemas import ImportReport


def import_book(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="The bookings, as JSON, CSV or xlsx.")],
    clinic: Annotated[str, typer.Option(help="The id of the clinic, whose config must have been stored.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only report what would be done, and bad rows.")] = False,
    column: Annotated[
        list[str] | None, typer.Option(help="FIELD=HEADER, such as patient_ref=MRN; repeat for more.")
    ] = None,
    sheet: Annotated[list[str] | None, typer.Option(help="A sheet to read from a workbook; repeat for more.")] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd, for a date such as 03/04/2027.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The code page of a text file, such as cp1251.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Import bookings made in another system, all or none. It is safe to repeat, and while servers run."""
    from contextlib import closing

    from app.api import open_runtime
    from app.cli.database import migrated_database
    from app.clinics.registry import Registry
    from app.integrations.imports import service
    from app.integrations.imports.reading import read_bookings
    from app.integrations.imports.schemas import ImportOptions
    from app.kit.settings import Settings

    given = {"column": column or [], "sheet": sheet or [], "date_order": date_order, "encoding": encoding}
    options, settings = ImportOptions.model_validate(given), Settings()
    with migrated_database(settings), closing(open_runtime(settings)) as runtime:
        registry = runtime.part(Registry)
        order = registry.run(clinic, None, lambda tx: service.order_for(tx, options))
        plan = service.plan_import(runtime.database, clinic, order.config, read_bookings(file.read_bytes(), order))
        report = plan.report
        done = not dry_run and not report.bad_rows
        if done:
            registry.run(clinic, None, lambda tx: service.accept(tx, plan))
            report.stranded = registry.run(clinic, None, service.count_stranded)
    if as_json:
        typer.echo(report.model_dump_json(indent=2))
    else:
        _print(report, done=done)
    if report.bad_rows:
        raise typer.Exit(1)


def _print(report: "ImportReport", *, done: bool) -> None:
    for bad in report.errors:
        where = ", ".join(filter(None, [f"Line {bad.line}", bad.sheet and f"sheet {bad.sheet}", bad.field]))
        typer.echo("".join(char for char in f"{where}: {bad.detail}" if char.isprintable()))
    counts = f"{report.created:,} new, {report.changed:,} changed, {report.unchanged:,} unchanged"
    if done:
        typer.echo(f"Imported {report.rows:,} rows: {counts}.")
    else:
        typer.echo(f"Nothing was imported. Of {report.rows:,} rows: {counts}, {report.bad_rows:,} bad.")
    if report.stranded:
        typer.echo(f"{report.stranded:,} appointments are stranded, clashes included. GET /stranded lists them.")
