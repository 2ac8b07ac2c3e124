"""Brings a database to this release's schema."""

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from app.kit.bundled import bundled
from app.kit.database import Database
from app.kit.errors import ConflictError


def migrate(database: Database) -> None:
    """All or nothing, and safe when several processes start at once."""
    with database.write("migrations") as connection:
        config = _config()
        if stored_schema(connection) != ScriptDirectory.from_config(config).get_current_head():
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def stored_schema(connection: Connection) -> str | None:
    """The last migration that the database has had, if any. One from a newer release is refused."""
    scripts = ScriptDirectory.from_config(_config())
    stored = MigrationContext.configure(connection).get_current_revision()
    if stored is not None and stored not in {script.revision for script in scripts.walk_revisions()}:
        raise ConflictError(
            "database_too_new",
            f"This database was written by a newer release of Slotwise (schema {stored}; this release knows "
            f"up to {scripts.get_current_head()}). Upgrade Slotwise, or restore a backup. Nothing was changed.",
        )
    return stored


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    return config
