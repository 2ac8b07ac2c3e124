"""How a worker survives its faults, and says what they were."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from app.kit.errors import UnavailableError

_log = logging.getLogger("slotwise.worker")


def log_fault(message: str, error: BaseException, **about: object) -> None:
    """Logs the first line of the root cause too. Later lines are where drivers and validators quote values."""
    root = error
    while root.__cause__ is not None:
        root = root.__cause__
    first_line = str(root).partition("\n")[0]
    _log.error(message, exc_info=error, extra={**about, "cause": f"{type(root).__name__}: {first_line}"[:500]})


@contextmanager
def surviving(message: str) -> Iterator[None]:
    """For a step that will be tried again."""
    try:
        yield
    except UnavailableError:
        pass  # The database has logged the cause.
    except Exception as error:
        log_fault(message, error)
