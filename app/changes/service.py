"""Storing a new config, and setting a sandbox's clock."""

from datetime import date, datetime

from app.book.mirrors import Appointments
from app.book.models import OPEN, appointments
from app.changes.day_end import do_what_is_due
from app.changes.marking import mark_for_config
from app.changes.schemas import ConfigResult
from app.changes.stranded import find_stranded
from app.clinics.config import ClinicConfig
from app.clinics.reading import shown_config
from app.clinics.schemas import Clock
from app.clinics.service import clock, store_config, update_clinic
from app.clinics.transaction import Transaction
from app.decisions.advisers import Advisers
from app.kit.errors import ConflictError, InvalidError, PreconditionError
from app.kit.schemas import FieldError
from app.policies.service import plan
from app.visits.waiting_room import WaitingRoom


def configure(
    tx: Transaction, config: ClinicConfig, if_match: str | None, *, only_create: bool = False
) -> tuple[ConfigResult, bool]:
    """Also returns whether the clinic is new. Storing the current config again makes no new version."""
    created = tx.clinic.version == 0
    if only_create and not created:
        raise PreconditionError("version_mismatch", "A clinic has this id already. Choose another.", "If-None-Match")
    _check_version(tx.clinic.version, if_match)
    if config.sandbox and not tx.config.sandbox:
        raise ConflictError(
            "live_clinic", "A live clinic cannot become a sandbox. Store this config under another id.", "sandbox"
        )
    if created or shown_config(config) != shown_config(tx.config):
        old, today_before = tx.clinic, tx.today
        store_config(tx, config)
        try:
            tx.clinic.part(Advisers).check_limits(tx.now)
        except FieldError as error:
            raise InvalidError.of([error]) from None
        if config.timezone != old.config.timezone:
            _change_zone(tx, today_before)
        mark_for_config(tx, old)
        do_what_is_due(tx)
    plan(tx)
    return ConfigResult(id=tx.clinic.id, version=tx.clinic.version, config=config, stranded=find_stranded(tx)), created


def set_clock(tx: Transaction, now: datetime) -> Clock:
    if not tx.config.sandbox:
        raise ConflictError("live_clinic", "Only a sandbox's clock can be set, and this clinic is live.")
    if tx.clock is not None and now.timestamp() < tx.clock:
        current = tx.calendar.local(tx.clock).isoformat()
        raise ConflictError("clock_backwards", f"The clock only goes forward, and it stands at {current}.", "now")
    tx.clock = now.timestamp()
    tx.read_clock()
    update_clinic(tx, clock=tx.clock)
    tx.emit("clock.set")
    do_what_is_due(tx)
    plan(tx)
    return clock(tx)


def _check_version(version: int, if_match: str | None) -> None:
    if if_match is None:
        return
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")}
    if version == 0 or not tags & {"*", str(version)}:
        state = f"is at version {version}. Read it again and redo the edit" if version else "does not exist yet"
        raise PreconditionError("version_mismatch", f"The clinic {state}.", "If-Match")


def _change_zone(tx: Transaction, today_before: date) -> None:
    """A booking keeps its instant, so its date may move."""
    if tx.today != today_before and (tickets := len(tx.mirror(WaitingRoom).open)):
        raise ConflictError(
            "tickets_open",
            f"In this time zone it is {tx.today}, so the change would end the day and close {tickets} open tickets. "
            "Make it when nobody is waiting.",
            "timezone",
        )
    book = tx.mirror(Appointments)
    tx.runtime.database.allow_long_work(tx.connection)
    for row in book.matching(tx, appointments.c.status.in_(OPEN), lambda row: row.status in OPEN):
        if row.starts_at is not None and (day := tx.calendar.date_of(row.starts_at)) != row.day:
            book.change(tx, row, day=day)
            tx.emit("appointment.redated", appointment_id=row.id, physician_id=row.physician_id, date=day)
