"""Which booking a patient at the desk has come for."""

from datetime import timedelta

from sqlalchemy import bindparam, select

from app.book.mirrors import Appointments
from app.book.models import AppointmentRow, AppointmentStatus, appointments
from app.clinics.patients import patient_key, same_patient
from app.clinics.transaction import Transaction
from app.kit.statements import Prepared
from app.visits.schemas import NearMatch, NearMatches
from app.visits.waiting_room import WaitingRoom
from solvers.clinic.rota import QUEUE_OPENS

EXPECTED: tuple[AppointmentStatus, ...] = ("booked", "no_show")
"""A no-show may still turn up."""

_DAY = timedelta(days=1)
_SAME_NIGHT = 12 * 3600
_MOST_MATCHES = 10
_ANY_BOOKING = Prepared(
    select(appointments.c.id).where(
        appointments.c.clinic_id == bindparam("clinic_id"),
        appointments.c.patient_key == bindparam("patient_key"),
        appointments.c.starts_at.between(bindparam("earliest"), bindparam("latest")),
    )
)


def is_for_now(tx: Transaction, appointment: AppointmentRow) -> bool:
    """Whether it can be checked in: on its date, within two hours of its start, or in the same night's work."""
    if appointment.starts_at is None:
        return False
    seconds_off = abs(appointment.starts_at - tx.now)
    if appointment.day == tx.today or seconds_off <= QUEUE_OPENS:
        return True
    line = tx.mirror(WaitingRoom).lines(tx).get(appointment.physician_id or "")
    if line is None or not line.shifts or seconds_off > _SAME_NIGHT:
        return False
    return all(line.shifts[0][0] <= moment <= line.last_start for moment in (tx.now, appointment.starts_at))


def expected_bookings(tx: Transaction, patient_ref: str) -> list[AppointmentRow]:
    """The patient's bookings that can be checked in: those still `booked` first, and then the nearest in time."""
    key, earliest, latest = patient_key(patient_ref), tx.now - 26 * 3600, tx.now + 26 * 3600
    # Most walk-ins have no booking, and this says so in a fraction of the time of the query below.
    around_now = {"clinic_id": tx.clinic.id, "patient_key": key, "earliest": earliest, "latest": latest}
    if _ANY_BOOKING.run(tx.connection, around_now) is None:
        return []
    condition = (appointments.c.patient_key == key) & appointments.c.starts_at.between(earliest, latest)
    rows = tx.mirror(Appointments).matching(tx, condition, lambda row: row.patient_key == key)
    theirs = [row for row in rows if same_patient(tx.config, row.patient_ref, patient_ref)]
    expected = [row for row in theirs if row.status in EXPECTED and is_for_now(tx, row)]
    return sorted(expected, key=lambda row: (row.status != "booked", abs((row.starts_at or 0) - tx.now)))


def near_matches(tx: Transaction, patient_ref: str) -> NearMatches:
    """The bookings that can be checked in whose reference is this one, or one slip of the hand from it."""
    book, typed = tx.mirror(Appointments), _letters_and_digits(patient_ref)
    found = []
    for day in (tx.today - _DAY, tx.today, tx.today + _DAY):
        for row in book.on_day(tx, day, statuses=EXPECTED):
            if row.patient_ref and _one_slip_apart(typed, _letters_and_digits(row.patient_ref)) and is_for_now(tx, row):
                found.append(
                    NearMatch(
                        appointment_id=row.id,
                        patient_ref=row.patient_ref,
                        visit_type=row.visit_type,
                        physician_id=row.physician_id or "",
                        start=tx.calendar.local(row.starts_at or 0),
                        exact=same_patient(tx.config, row.patient_ref, patient_ref),
                    )
                )

    def likelihood(match: NearMatch) -> tuple[bool, bool, float]:
        return not match.exact, _letters_and_digits(match.patient_ref) != typed, abs(match.start.timestamp() - tx.now)

    return NearMatches(items=sorted(found, key=likelihood)[:_MOST_MATCHES])


def _letters_and_digits(patient_ref: str) -> str:
    return "".join(filter(str.isalnum, patient_ref.casefold()))


def _one_slip_apart(one: str, other: str) -> bool:
    """Equal but for one character that is wrong, missing or extra, or for two that are swapped."""
    if abs(len(one) - len(other)) > 1:
        return False
    pairs = enumerate(zip(one, other, strict=False))
    differs_at = next((place for place, (mine, theirs) in pairs if mine != theirs), min(len(one), len(other)))
    one, other = one[differs_at:], other[differs_at:]
    swapped = one[:2] == other[:2][::-1] and one[2:] == other[2:]
    return swapped or one[1:] == other[1:] or one[1:] == other or one == other[1:]
