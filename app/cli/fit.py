"""`slotwise fit`: estimates a clinic's configuration from exported files."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.reading import contents, explaining_errors, with_reading_options


@with_reading_options
def fit(
    files: Annotated[list[Path], typer.Argument(help="CSV, TSV or xlsx files, or a zip that holds one.")],
    clinic: Annotated[Path | None, typer.Option(help="The config to start from.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the proposed config here.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Estimate rates, durations and show rates from a clinic's history, and propose a config."""
    from rich.console import Console

    from app.cli.terminal import read_clinic
    from app.history.options import read_options
    from app.history.reading.export import read_history
    from app.history.report import fit_report
    from app.history.terminal import print_report, printable

    others = [word for flag, path in (("--clinic", clinic), ("-o", output)) if path for word in (flag, path)]
    with explaining_errors(["fit", *files, *others, *["--json"] * as_json]):
        options = read_options(reading, as_flags=True)
        if output and output.exists() and any(map(output.samefile, files)):
            raise FileExistsError(0, "The config would overwrite this history; give -o another name", output)
        current = read_clinic(clinic) if clinic else None
        report = fit_report(read_history(contents(files), options, current), current)
        if output:
            _write(output, report.config)

    if as_json:
        print(json.dumps(report.model_dump(mode="json"), indent=2))
    else:
        print_report(report, Console(highlight=False))
    if output:
        print(printable(f"Wrote {output}. See what it gains with: slotwise evaluate {output}"), file=sys.stderr)


def _write(path: Path, config: dict[str, Any]) -> None:
    path.write_text(json.dumps(config, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
