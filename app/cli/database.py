"""Opens the database for a command."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from sqlalchemy.exc import DatabaseError

from app.kit.database import Database
from app.kit.errors import ServiceError, UnavailableError
from app.kit.migrate import migrate
from app.kit.settings import Settings

_WAIT_SECONDS = 60  # Another process may be in the middle of migrating.


@contextmanager
def migrated_database(settings: Settings) -> Iterator[Database]:
    with closing(Database(settings.database_url, _WAIT_SECONDS)) as database:
        try:
            migrate(database)
        except (UnavailableError, DatabaseError) as error:
            cause = error.__cause__ if isinstance(error, UnavailableError) else error
            reason = str(getattr(cause, "orig", cause)).partition("\n")[0]
            raise ServiceError(
                "database_unavailable", f"Cannot open {database.url}: {reason}. Check SLOTWISE_DATABASE_URL."
            ) from None
        yield database
