"""The `slotwise` command. Each command imports what it needs when it runs, so that the others start quickly."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer
from pydantic import ValidationError

from app.cli import backup, demo, evaluate, fit, imports, keys, mllp, serve, solve, worker
from app.kit.errors import ServiceError
from app.kit.validation import field_errors

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    demo.demo,
    serve.serve,
    worker.worker,
    mllp.mllp,
    serve.migrate,
    backup.backup,
    solve.solve,
    evaluate.evaluate,
    fit.fit,
):
    cli.command()(command)
cli.command("import")(imports.import_book)
cli.add_typer(keys.commands, name="keys")


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(version("slotwise"))
        raise typer.Exit


@cli.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Live appointment decisions for clinics. Settings are SLOTWISE_* environment variables."""


def main() -> None:
    try:
        cli()
    except ServiceError as error:
        _fail([str(fault) for fault in error.errors] if error.code == "invalid_input" else [], error.detail)
    except ValidationError as error:
        prefix = "SLOTWISE_" if error.title == "Settings" else ""
        faults = field_errors(error.errors())
        _fail([f"{prefix}{f.field.upper() if prefix else f.field}: {f.message}" for f in faults], str(error))


def _fail(lines: list[str], otherwise: str) -> None:
    for line in lines or [otherwise]:
        typer.echo("Error: " + "".join(c if c.isprintable() else repr(c)[1:-1] for c in line), err=True)
    sys.exit(1)
