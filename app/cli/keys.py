"""`slotwise keys`."""

from typing import Annotated

import typer

commands = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys.")
_Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@commands.command()
def create(
    role: Annotated[str, typer.Option(help="admin, desk, kiosk or display.")],
    clinic: Annotated[
        list[str] | None, typer.Option(help="A clinic that it opens; repeat for more. An admin key may have none.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="What the key is for.")] = None,
    as_json: _Json = False,
) -> None:
    """Make a key and print its secret, which cannot be shown again."""
    from app.access.schemas import KeyRequest
    from app.access.service import create_key
    from app.cli.database import migrated_database
    from app.kit.settings import Settings

    request = KeyRequest.model_validate({"role": role, "clinics": clinic or None, "name": name})
    with migrated_database(Settings()) as database:
        key = create_key(database, request)
    if not as_json:
        typer.echo(f"Made the {key.role} key {key.id}. Its secret, shown only this once:", err=True)
    typer.echo(key.model_dump_json(indent=2) if as_json else key.secret)


@commands.command("list")
def list_(as_json: _Json = False) -> None:
    """List the keys, without their secrets."""
    from rich.console import Console
    from rich.table import Column, Table

    from app.access.schemas import KeyList
    from app.access.service import list_keys
    from app.cli.database import migrated_database
    from app.kit.settings import Settings

    with migrated_database(Settings()) as database:
        keys = list_keys(database)
    if as_json:
        typer.echo(KeyList(items=keys).model_dump_json(indent=2))
        return
    table = Table(Column("Id", min_width=32), "Role", "Clinics", "Name", "Revoked", box=None)
    for key in keys:
        revoked = f"{key.revoked_at:%Y-%m-%d}" if key.revoked_at else ""
        table.add_row(key.id, key.role, ", ".join(key.clinics or ["(all)"]), key.name, revoked)
    Console(markup=False, emoji=False).print(table)


@commands.command()
def revoke(key_id: Annotated[str, typer.Argument(help="From `slotwise keys list`.")]) -> None:
    """Revoke a key. Once this returns, no server accepts it."""
    from app.access.service import revoke_key
    from app.cli.database import migrated_database
    from app.kit.settings import Settings

    with migrated_database(Settings()) as database:
        typer.echo(f"Revoked {revoke_key(database, key_id).id}.")
