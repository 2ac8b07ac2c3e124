"""Today's visits, and each physician's line as the queue decisions see it."""

from collections import Counter, defaultdict
from datetime import date

from sqlalchemy import ColumnElement

from app.book.mirrors import Absences, Appointments
from app.clinics.config import ClinicConfig
from app.clinics.mirror import Mirror
from app.clinics.staff import Physician
from app.clinics.transaction import Transaction
from app.visits.models import OPEN, VisitRow, visits
from solvers.clinic.duty import empty_line
from solvers.clinic.waiting_room import WALK_IN, Line, Patient


class WaitingRoom(Mirror[VisitRow]):
    table = visits
    record = VisitRow

    def __init__(self, tx: Transaction) -> None:
        self._config = tx.config
        self.tickets: Counter[date] = Counter()
        self.open: dict[str, VisitRow] = {}
        self.open_by_patient: defaultdict[str | None, dict[str, VisitRow]] = defaultdict(dict)
        self._queued: defaultdict[str | None, dict[str, Patient]] = defaultdict(dict)
        self._lines: dict[str | None, Line] = {}
        self._plans: dict[str, tuple[int, Line]] = {}
        self._planned_for = (tx.today, -1, -1)
        self._planned_at = self._planned_until = 0.0
        super().__init__(tx)

    def live(self, tx: Transaction) -> ColumnElement[bool]:
        return visits.c.day == tx.open_day

    def index(self, row: VisitRow, *, present: bool) -> None:
        if row.number is not None:
            self.tickets[row.day] += 1 if present else -1
        if row.status not in OPEN:
            return
        self._lines.pop(row.physician_id, None)
        if present:
            self.open[row.id] = self.open_by_patient[row.patient_ref][row.id] = row
            if row.status != "absent":
                self._queued[row.physician_id][row.id] = as_patient(self._config, row)
        else:
            del self.open[row.id], self.open_by_patient[row.patient_ref][row.id]
            self._queued[row.physician_id].pop(row.id, None)

    def open_visits(self) -> list[VisitRow]:
        """In ticket order."""
        return sorted(self.open.values(), key=lambda row: row.seq)

    def for_appointment(self, appointment_id: str) -> VisitRow | None:
        return next((row for row in self.open.values() if row.appointment_id == appointment_id), None)

    def lines(self, tx: Transaction) -> dict[str, Line]:
        """One for each physician, in config order. A line is rebuilt only when something in it has changed."""
        self._replan(tx)
        return {name: self._lines.get(name) or self._fill(name) for name in self._config.physician_by_id}

    def _fill(self, physician_id: str) -> Line:
        patients = sorted(self._queued[physician_id].values(), key=lambda patient: patient.number)
        line = self._lines[physician_id] = self._plans[physician_id][1]._replace(
            in_room=next((patient for patient in patients if patient.called_at is not None), None),
            waiting=tuple(patient for patient in patients if patient.called_at is None),
        )
        return line

    def _replan(self, tx: Transaction) -> None:
        book, absences = tx.mirror(Appointments), tx.mirror(Absences)
        state = (tx.today, absences.edits, book.day_edits[tx.today])
        same_working_days = self._planned_at <= tx.now < self._planned_until
        if state == self._planned_for and same_working_days:
            return
        if state[:2] != self._planned_for[:2] or not same_working_days:
            self._plans.clear()
            self._planned_at = tx.now
            self._planned_until = min(tx.calendar.working_day(name, tx.now)[1] for name in self._config.physician_by_id)
        self._planned_for = state
        for physician in self._config.physicians:
            edits = book.edits[tx.today][physician.id]
            if physician.id not in self._plans or self._plans[physician.id][0] != edits:
                self._plans[physician.id] = edits, _empty_line(tx, physician)
                self._lines.pop(physician.id, None)


def as_patient(config: ClinicConfig, row: VisitRow) -> Patient:
    """A visit type or class that the config has since lost is read as a default, so the patient keeps their place."""
    return Patient(
        id=row.id,
        visit_type=_visit_type(config, row.visit_type),
        patient_class=row.patient_class if row.patient_class in config.patient_classes else WALK_IN,
        urgent=row.urgent,
        waiting_since=max(row.arrived_at, row.appointment_at or 0),
        appointment_at=row.appointment_at,
        booked_at=row.booked_at,
        number=row.number or 0,
        called_at=row.called_at if row.status == "called" else None,
    )


def _visit_type(config: ClinicConfig, name: str) -> str:
    return name if name in config.visit_type_by_id else config.visit_types[0].id


def _empty_line(tx: Transaction, physician: Physician) -> Line:
    day, _ = tx.calendar.working_day(physician.id, tx.now)
    away = [(row.starts_at, row.ends_at) for row in tx.mirror(Absences).by_physician[physician.id].values()]
    line = empty_line(physician.id, tx.config.skills[physician.id], day, senior=physician.senior, away=away)
    booked = tx.mirror(Appointments).on_day(tx, tx.today, physician.id, ("booked",))
    expected = [(row.starts_at or 0, _visit_type(tx.config, row.visit_type)) for row in booked]
    return line._replace(expected=tuple(expected))
