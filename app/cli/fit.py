"""`slotwise fit`: estimates a clinic's configuration from exported files."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer


def fit(
    files: Annotated[list[Path], typer.Argument(help="CSV, TSV or xlsx files, or a zip that holds one.")],
    clinic: Annotated[Path | None, typer.Option(help="The config to start from.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the proposed config here.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADER",
            help="Which column is which. Roles: duration, visit_type, priority, booked_at, appointment_at, "
            "arrived_at, started_at, ended_at, ready_at, due_at, date, showed, no_show, walk_in, physician, wait, "
            "visit_count, site, and for an event log case, activity and event_at.",
        ),
    ] = None,
    rename: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LABEL=ID",
            help="Read a visit type, priority or physician as the clinic's, an outcome as attended, no-show or "
            "cancelled, or an event log's activity as arrived_at, started_at or ended_at.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER=VALUE",
            help="A row filter: use only these rows, or with != leave them out. Repeat it for more values or columns.",
        ),
    ] = None,
    duration_unit: Annotated[str | None, typer.Option(help="seconds, minutes or hours.")] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd.")] = None,
    time_format: Annotated[
        str | None, typer.Option(help="For times of day that are plain numbers: hhmm, hours, minutes or seconds.")
    ] = None,
    decimal_mark: Annotated[str | None, typer.Option(help="point or comma.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The code page, such as cp1251.")] = None,
    sheet: Annotated[list[str] | None, typer.Option(help="A sheet to read. Repeat it for several.")] = None,
    since: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The first day to use.")] = None,
    until: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The last day to use.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
) -> None:
    """Estimate rates, durations and show rates from a clinic's history, and propose a config."""
    from rich.console import Console

    from app.cli.terminal import read_clinic
    from app.history.options import read_options
    from app.history.questions import UnclearError
    from app.history.reading.export import read_history
    from app.history.report import fit_report
    from app.history.terminal import print_report, printable
    from app.kit.errors import ServiceError

    given = {
        "column": column,
        "rename": rename,
        "where": where,
        "time_format": time_format,
        "duration_unit": duration_unit,
        "date_order": date_order,
        "decimal_mark": decimal_mark,
        "encoding": encoding,
        "sheet": sheet,
        "since": since,
        "until": until,
    }
    try:
        options = read_options({name: value for name, value in given.items() if value}, as_flags=True)
        if output and output.exists() and any(map(output.samefile, files)):
            raise FileExistsError(0, "The config would overwrite this history; give -o another name", output)
        current = read_clinic(clinic) if clinic else None
        report = fit_report(read_history(_contents(files), options, current), current)
        if output:
            _write(output, report.config)
    except UnclearError as unclear:
        others = [word for flag, path in (("--clinic", clinic), ("-o", output)) if path for word in (flag, str(path))]
        command = unclear.command([str(path) for path in files], [*others, *["--json"] * as_json])
        lines = [f"Error: {asked.message}" for asked in unclear.questions]
        lines += [*unclear.header_lines(), "Check the likeliest answers, and run:", command]
        print("\n".join(map(printable, lines)), file=sys.stderr)
        raise typer.Exit(1) from None
    except (ServiceError, OSError) as error:
        message = error.detail if isinstance(error, ServiceError) else f"{error.filename}: {error.strerror}."
        print(f"Error: {printable(message)}", file=sys.stderr)
        raise typer.Exit(1) from None

    if as_json:
        print(json.dumps(report.model_dump(mode="json"), indent=2))
    else:
        print_report(report, Console(highlight=False))
    if output:
        print(printable(f"Wrote {output}. See what it gains with: slotwise evaluate {output}"), file=sys.stderr)


def _contents(files: list[Path]) -> Iterator[tuple[str, bytes]]:
    from app.history.options import MAX_UNPACKED_BYTES

    for path in files:
        with path.open("rb") as stream:
            # One byte past the limit is enough to refuse it.
            yield path.name, stream.read(MAX_UNPACKED_BYTES + 1)


def _write(path: Path, config: dict[str, Any]) -> None:
    path.write_text(json.dumps(config, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
