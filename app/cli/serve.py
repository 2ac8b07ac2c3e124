"""`slotwise serve` and `slotwise migrate`."""

import socket
from contextlib import nullcontext
from typing import Annotated

import typer

from app.kit.errors import ServiceError

_GRACE_SECONDS = 20
_REACHED_AT = {"0.0.0.0": "127.0.0.1", "::": "::1", "": "127.0.0.1"}
"""A browser cannot open the address that stands for every interface."""


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=64, help="How many API processes to run.")] = 1,
) -> None:
    """Migrate the database, serve the API and solve policy tables in the background."""
    from app.access.service import create_first_key
    from app.cli.database import migrated_database
    from app.kit.settings import Settings

    settings = Settings()
    require_free_port(host, port)
    with migrated_database(settings) as database:
        if settings.admin_key is None and (key := create_first_key(database)):
            typer.echo(f"Admin key, shown only this once: {key.secret}")
            typer.echo(f"Set up your clinic at {_address(_REACHED_AT.get(host, host), port)}/#key={key.secret}")
    typer.echo(f"Slotwise is starting at {_address(host, port)}")
    run_server(host, port, workers)


def _address(host: str, port: int) -> str:
    if ":" in host:
        return f"http://[{host}]:{port}"
    return f"http://{host}:{port}"


def migrate() -> None:
    """Bring the database to this release's schema."""
    from app.cli.database import migrated_database
    from app.kit.settings import Settings

    with migrated_database(Settings()) as database:
        typer.echo(f"{database.url} is up to date.")


def require_free_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise ServiceError("cannot_listen", f"Cannot listen on {host}:{port}: {cause}. Try another --port.") from None


def run_server(host: str, port: int, workers: int = 1) -> None:
    """Each process reads its settings from the environment."""
    import uvicorn

    from app.kit.metrics import shared_between_processes

    with shared_between_processes() if workers > 1 else nullcontext():
        uvicorn.run(
            "app.api:app_from_environment",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            log_config=None,
            access_log=False,  # It would print query strings.
            server_header=False,
            ws="none",
            timeout_keep_alive=75,  # Longer than a proxy's or a client's, so that they hang up first.
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
