"""`slotwise backup`."""

from pathlib import Path
from typing import Annotated

import typer


def backup(
    file: Annotated[Path, typer.Argument(help="Where to write the copy.", readable=False)],
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Copy the SQLite database to one file. The server can go on running."""
    from app.kit.backup import write_backup
    from app.kit.settings import Settings

    source = write_backup(Settings().database_url, file, replace=force)
    typer.echo(f"Backed up {source} to {file} ({file.stat().st_size:,} bytes).")
