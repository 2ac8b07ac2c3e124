"""Takes a whole book in, all or none, without holding any lock for long.

The file is read and compared with the book outside the locks. One short transaction then stores all that is new, in
batches, and from that commit on the import has happened. Before any request for the clinic does its own work, it puts
whatever batches are left into the book, one a transaction. So nobody sees half an import, a crash loses none of it,
and other clinics get their turns in between.
"""

import json
import logging
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Row, delete, insert, select

from app.appointments.external import record_fact
from app.appointments.facts import Fact
from app.book.mirrors import Appointments
from app.book.models import appointments
from app.clinics.config import ClinicConfig
from app.clinics.service import update_clinic
from app.clinics.transaction import Transaction
from app.integrations.imports.models import import_batches
from app.integrations.imports.reading import Order, Reading
from app.integrations.imports.schemas import ImportOptions, ImportReport
from app.kit.database import Database
from app.kit.errors import ConflictError, InvalidError, UnavailableError
from app.kit.schemas import FieldError

_BATCH = 500
_COMPARED_AT_ONCE = 2000
_ERRORS_IN_REFUSAL = 100
_log = logging.getLogger("slotwise.imports")


class Plan(NamedTuple):
    report: ImportReport
    batches: list[str]
    """The facts that are news, as JSON."""
    config: ClinicConfig
    """The one that they were checked against."""


def order_for(tx: Transaction, options: ImportOptions) -> Order:
    return Order.model_construct(config=tx.config, now=tx.now, options=options)


def plan_import(database: Database, clinic_id: str, config: ClinicConfig, reading: Reading) -> Plan:
    """Compares the facts with the book. It takes no lock."""
    news, created = [], 0
    for facts in _in_pieces(reading.facts, _COMPARED_AT_ONCE):
        known = _stored(database, clinic_id, facts)
        created += len(facts) - len(known)
        news += [fact for fact in facts if not _is_old_news(config, fact, known.get(fact.external_id))]
    # Cancellations go first, so that a booking in a slot that one of them frees is no clash.
    news.sort(key=lambda fact: (fact.status != "cancelled", fact.start))
    report = ImportReport(
        rows=reading.rows,
        created=created,
        changed=len(news) - created,
        unchanged=reading.rows - reading.bad_rows - len(news),
        bad_rows=reading.bad_rows,
        errors=reading.errors,
    )
    return Plan(report, [json.dumps(batch) for batch in _in_pieces(news, _BATCH)], config)


def accept(tx: Transaction, plan: Plan) -> ImportReport:
    """Commits the clinic to the import. The next transaction begins to apply it."""
    if plan.report.bad_rows:
        raise _refusal(plan.report)
    before, now = plan.config, tx.config
    if before.physician_by_id.keys() - now.physician_by_id or before.visit_type_by_id.keys() - now.visit_type_by_id:
        raise ConflictError("config_changed", "The config changed while the file was being read. Send it again.")
    if plan.batches:
        ours = {"clinic_id": tx.clinic.id}
        rows = [ours | {"number": number, "facts": facts} for number, facts in enumerate(plan.batches)]
        tx.connection.execute(insert(import_batches), rows)
        update_clinic(tx, importing=True)
        tx.emit("import.accepted", created=plan.report.created, changed=plan.report.changed)
    return plan.report


def apply_next_batch(tx: Transaction) -> None:
    """Runs before every request's own work, which waits for as long as this finds something to do."""
    if not tx.importing or tx.revision != tx.base_revision:
        return
    if tx.runtime.stopping.is_set():
        raise UnavailableError("shutting_down", "The service is shutting down. The import goes on when it is back.")
    ours = import_batches.c.clinic_id == tx.clinic.id
    batch = tx.connection.execute(select(import_batches).where(ours).order_by(import_batches.c.number).limit(1)).first()
    if batch is None:
        update_clinic(tx, importing=False)
        tx.emit("import.finished")
        return
    tx.connection.execute(delete(import_batches).where(ours, import_batches.c.number == batch.number))
    if batch.number > 1 and batch.number.bit_count() == 1:  # Each time that the number of batches has doubled.
        _update_statistics(tx)
    _apply(tx, [Fact(*fact) for fact in json.loads(batch.facts)])
    if tx.revision == tx.base_revision:
        tx.emit("import.continued")  # Without an event, the request's own work would go ahead now.


def count_stranded(tx: Transaction) -> int:
    """As the work of a transaction, this also waits for the import to be applied."""
    return len(tx.mirror(Appointments).stranded)


def _update_statistics(tx: Transaction) -> None:
    """PostgreSQL would go on taking the clinic's book for small, and read all of it for each batch."""
    if not tx.runtime.database.is_sqlite:
        columns = "clinic_id, status, day, physician_id, external_id, patient_key"
        tx.connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) appointments ({columns})")


def _apply(tx: Transaction, facts: Sequence[Fact]) -> None:
    book = tx.mirror(Appointments)
    stored = book.select(tx, appointments.c.external_id.in_([fact.external_id for fact in facts]))
    ids = {row.external_id: row.id for row in book.current(stored)}
    book.read_patients(tx, (fact.patient_ref for fact in facts))
    for fact in facts:
        try:
            with tx.rehearsal(keep=True):
                record_fact(tx, fact, book.find(tx, ids[fact.external_id]) if fact.external_id in ids else None)
        except (ArithmeticError, LookupError, TypeError, ValueError):
            # The whole clinic waits on the import, so a fault of ours with one row must not stop it.
            _log.exception("an imported booking could not be recorded", extra={"clinic_id": tx.clinic.id})
            tx.emit("import.row_failed", physician_id=fact.physician_id, start=tx.local(fact.start))


def _stored(database: Database, clinic_id: str, facts: Sequence[Fact]) -> dict[str, Row[*tuple[Any, ...]]]:
    names = ("external_id", "last_fact", "patient_ref", "visit_type", "physician_id", "starts_at", "ends_at", "status")
    known = select(*(appointments.c[name] for name in names)).where(
        appointments.c.clinic_id == clinic_id, appointments.c.external_id.in_([fact.external_id for fact in facts])
    )
    with database.read() as connection:
        return {row.external_id: row for row in connection.execute(known)}


def _is_old_news(config: ClinicConfig, fact: Fact, row: Row[*tuple[Any, ...]] | None) -> bool:
    """Whether it is a repeat, or the echo of one of our own bookings."""
    if row is None:
        return False
    if row.last_fact is not None:
        return fact.repeats(config, row.last_fact, row.patient_ref)
    ours = row.visit_type, row.physician_id, row.starts_at, row.ends_at, row.status
    theirs = fact.visit_type, fact.physician_id, fact.start, fact.end or row.ends_at, fact.status
    return ours == theirs and fact.repeats(config, fact.summary, row.patient_ref)


def _in_pieces(facts: list[Fact], size: int) -> Iterator[list[Fact]]:
    return (facts[first : first + size] for first in range(0, len(facts), size))


def _refusal(report: ImportReport) -> InvalidError:
    first = report.errors[0]
    error = InvalidError(
        "bad_rows",
        f"Nothing was imported, since {report.bad_rows:,} of {report.rows:,} rows cannot be used. The first is line "
        f"{first.line}: {FieldError(first.field or '', first.detail)} A dry run lists them all.",
    )
    error.errors = [
        FieldError(f"line {bad.line}", str(FieldError(bad.field or "", bad.detail)))
        for bad in report.errors[:_ERRORS_IN_REFUSAL]
    ]
    return error
