import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import Column, String, Table, inspect, text

from app.kit.database import Database, metadata
from app.kit.errors import ConflictError
from app.kit.migrate import migrate
from tests.support.postgres import free_port
from tests.support.server import ROOT, slotwise


def schema_of(database):
    """More than Alembic compares: also the primary keys, and the conditions of partial indexes."""
    with database.read() as connection:
        inspector = inspect(connection)
        return {
            table: {
                "columns": [
                    (column["name"], str(column["type"]), column["nullable"], column["default"])
                    for column in sorted(inspector.get_columns(table), key=lambda column: column["name"])
                ],
                "primary key": inspector.get_pk_constraint(table),
                "foreign keys": sorted(inspector.get_foreign_keys(table), key=str),
                "unique": sorted(inspector.get_unique_constraints(table), key=str),
                "indexes": {
                    index["name"]: (
                        index["column_names"],
                        index["unique"],
                        *map(str, index.get("dialect_options", {}).values()),
                    )
                    for index in inspector.get_indexes(table)
                },
            }
            for table in inspector.get_table_names()
            if not table.startswith(("alembic_", "procrastinate_"))
        }


def test_the_migrations_build_what_the_models_describe(database_url, tmp_path, request):
    is_sqlite = database_url.startswith("sqlite")
    empty = f"sqlite:///{tmp_path}/models.db" if is_sqlite else request.getfixturevalue("postgres").new_database()
    with closing(Database(database_url)) as migrated, closing(Database(empty)) as modelled:
        metadata.create_all(modelled.engine)
        assert schema_of(migrated) == schema_of(modelled)
        assert {"visits", "policies", "evaluations"} < schema_of(migrated).keys()


def test_a_new_migration_is_drafted_from_the_models_and_runs(sqlite_url, tmp_path, monkeypatch, request):
    scripts = shutil.copytree(ROOT / "migrations", tmp_path / "migrations")
    config = Config(toml_file=shutil.copy(ROOT / "pyproject.toml", tmp_path))
    monkeypatch.setenv("SLOTWISE_DATABASE_URL", sqlite_url)
    rooms = Table("rooms", metadata, Column("id", String, primary_key=True))
    request.addfinalizer(lambda: metadata.remove(rooms))

    command.revision(config, "Add rooms", autogenerate=True, rev_id="9999")
    draft = (scripts / "versions" / "9999_add_rooms.py").read_text()
    assert re.findall(r"^ +(?:with )?op\.(\w+)", draft, re.MULTILINE) == ["create_table"]
    command.upgrade(config, "head")
    with closing(Database(sqlite_url)) as database:
        assert "rooms" in schema_of(database)


def from_a_newer_release(url):
    with closing(Database(url)) as database, database.write("test") as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    return url


def test_a_database_from_a_newer_release_is_left_as_it_is(database_url):
    with closing(Database(from_a_newer_release(database_url))) as database:
        with pytest.raises(ConflictError, match=r"newer release of Slotwise \(schema 9999"):
            migrate(database)
        with database.read() as connection:
            assert connection.scalar(text("SELECT version_num FROM alembic_version")) == "9999"


def test_every_command_refuses_it(sqlite_url, tmp_path):
    from_a_newer_release(sqlite_url)
    commands = [
        f"serve --port {free_port()}",
        "worker",
        "migrate",
        "backup copy.db",
        "keys list",
        "keys create --role admin",
        "keys revoke some-key",
    ]
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda words: slotwise(*words.split(), cwd=tmp_path, database_url=sqlite_url), commands)
    for words, run in zip(commands, runs, strict=True):
        assert (run.returncode, run.stdout) == (1, ""), words
        assert run.stderr.startswith("Error: This database was written by a newer release of Slotwise"), words
        assert run.stderr.endswith("Upgrade Slotwise, or restore a backup. Nothing was changed.\n"), words
    assert not (tmp_path / "copy.db").exists()
