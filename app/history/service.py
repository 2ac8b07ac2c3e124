"""Runs a fit or a replay in a child process, outside any lock, so that decisions go on at full speed beside it."""

import asyncio
import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from app.clinics.transaction import Transaction
from app.history.options import FitOptions
from app.history.orders import Order, Refusal, Work
from app.kit.child import Caps, ChildError, run_in_child
from app.kit.errors import InvalidError, ServiceError, TooLargeError, UnavailableError
from app.kit.places import Places
from app.kit.runtime import Runtime
from app.kit.schemas import FieldError

MAX_RUNNING = 2
CAPS = Caps(seconds=60, megabytes=1024)

_SECONDS_TO_CHOOSE = 600
_ERRORS = {kind.status: kind for kind in (InvalidError, TooLargeError, UnavailableError)}
_log = logging.getLogger("slotwise.fits")


def order(tx: Transaction, work: Work, options: FitOptions, file_names: Sequence[str] = ()) -> Order:
    return Order(
        clinic_id=tx.clinic.id,
        config=tx.config,
        options=options,
        file_names=list(file_names),
        work=work,
        today=tx.today,
        answered_by=tx.now - _SECONDS_TO_CHOOSE if tx.clock is None else tx.now,
        database_url=tx.runtime.settings.database_url,
    )


def first_order(runtime: Runtime, clinic_id: str, work: Work, options: FitOptions, file_names: Sequence[str]) -> Order:
    """For the files of a clinic that does not exist yet."""
    return Order(
        clinic_id=clinic_id,
        config=None,
        options=options,
        file_names=list(file_names),
        work=work,
        today=datetime.now(UTC).date(),
        answered_by=time.time(),
        database_url=runtime.settings.database_url,
    )


class Fits:
    """The fits that this process is running."""

    def __init__(self, runtime: Runtime) -> None:
        self._stopping, self._niceness = runtime.stopping, runtime.settings.job_niceness
        self.places = Places(MAX_RUNNING, "too_many_fits", "fits")

    async def run(self, asked: Order, files: Sequence[bytes] = ()) -> str:
        """The report, as JSON."""
        parts = [asked.model_dump_json(exclude_unset=True).encode(), *files]
        caps = replace(CAPS, niceness=self._niceness)
        try:
            report, refused = await asyncio.to_thread(
                run_in_child, "app.history.child:run", parts, caps, cancelled=self._stopping.is_set
            )
        except ChildError as error:
            raise _failure(error) from None
        if refused:
            raise _as_error(Refusal.model_validate_json(refused))
        return report.decode()


def _as_error(refusal: Refusal) -> ServiceError:
    error = _ERRORS[refusal.status](refusal.code, refusal.detail, refusal.field)
    if refusal.unclear:
        error.errors = [FieldError(asked.option, asked.message) for asked in refusal.unclear.questions]
        error.extensions = refusal.unclear.model_dump(mode="json")
    return error


def _failure(error: ChildError) -> ServiceError:
    if error.reason in ("time_limit", "memory_limit"):
        advice = "Take a shorter period, or use the command line, which has no such limit."
        return TooLargeError("history_too_large", f"The work was stopped. {error.message} {advice}")
    if error.reason == "cancelled":
        return UnavailableError("shutting_down", "The service is shutting down. Try again in a moment.")
    # An exception's message could quote a cell, so only its type and its frames are logged.
    _log.error("fit failed", extra={"cause": error.message.partition(":")[0], "frames": error.frames})
    return ServiceError("internal_error", "The fit failed, and the service's log says where.")
