"""Alembic's entry point, for `app.kit.migrate` and for `alembic revision --autogenerate`."""

from contextlib import closing
from importlib import import_module

from alembic import context
from sqlalchemy import Connection

from app.kit.database import Database, metadata
from app.kit.settings import Settings


def _is_ours(name: str | None, kind: str, parents: object) -> bool:
    """Keeps a drafted migration from dropping the job queue's tables, which have no models."""
    return not (kind == "table" and str(name).startswith("procrastinate_"))


def _run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata, render_as_batch=True, include_name=_is_ours)
    context.run_migrations()


if "connection" in context.config.attributes:
    _run(context.config.attributes["connection"])
else:
    import_module("app.api")  # Each feature adds its tables to `metadata` as it is imported.
    with closing(Database(Settings().database_url)) as database, database.write("migrations") as own:
        _run(own)
