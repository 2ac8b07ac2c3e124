"""The visits of today and yesterday, and each physician's line as the queue decisions see it."""

from collections import defaultdict
from datetime import date, timedelta

from sqlalchemy import ColumnElement

from app.clinics.config import ClinicConfig
from app.clinics.mirror import Mirror
from app.clinics.patients import patient_key, same_patient
from app.clinics.transaction import Transaction
from app.decisions.pooling import is_pooled
from app.visits.empty_lines import REMOVED_TYPE, EmptyLines
from app.visits.models import OPEN, VisitRow, visits
from solvers.clinic.calling import is_late
from solvers.clinic.waiting_room import WALK_IN, Line, Patient


class WaitingRoom(Mirror[VisitRow]):
    table = visits
    record = VisitRow

    def __init__(self, tx: Transaction) -> None:
        self._config = tx.config
        self.open: dict[str, VisitRow] = {}
        self.tickets: defaultdict[date, dict[int, VisitRow]] = defaultdict(dict)
        """By day, then number, whether open or not."""
        self._open_by_patient: defaultdict[str | None, dict[str, VisitRow]] = defaultdict(dict)
        self._queued: defaultdict[str | None, dict[str, Patient]] = defaultdict(dict)
        self._lines: dict[str | None, Line] = {}
        self._empty_lines = EmptyLines()
        super().__init__(tx)

    def live(self, tx: Transaction) -> ColumnElement[bool]:
        """A ticket may last through one midnight. `app.visits.day_end` closes it at the second."""
        return visits.c.day.between(tx.open_day - timedelta(days=1), tx.open_day)

    def index(self, row: VisitRow, *, present: bool) -> None:
        if row.number is not None and present:
            self.tickets[row.day][row.number] = row
        elif row.number is not None and self.tickets[row.day].get(row.number) is row:
            del self.tickets[row.day][row.number]
        if row.status not in OPEN:
            return
        patient = as_patient(self._config, row)
        queue = self._queue_of(row, patient)
        self._lines.pop(queue, None)
        if present:
            self.open[row.id] = self._open_by_patient[row.patient_key][row.id] = row
            if row.status != "absent":
                self._queued[queue][row.id] = patient
        else:
            del self.open[row.id], self._open_by_patient[row.patient_key][row.id]
            self._queued[queue].pop(row.id, None)

    def open_visits(self) -> list[VisitRow]:
        """In order of check-in."""
        return sorted(self.open.values(), key=lambda row: row.seq)

    def of_patient(self, patient_ref: str | None) -> list[VisitRow]:
        """A patient's open tickets."""
        alike = self._open_by_patient.get(patient_key(patient_ref), {})
        return [row for row in alike.values() if same_patient(self._config, row.patient_ref, patient_ref)]

    def for_appointment(self, appointment_id: str) -> VisitRow | None:
        return next((row for row in self.open.values() if row.appointment_id == appointment_id), None)

    def lines(self, tx: Transaction) -> dict[str, Line]:
        """One for each physician, in config order. A line is rebuilt only when something in it has changed."""
        for physician_id in self._empty_lines.refresh(tx):
            self._lines.pop(physician_id, None)
        return {name: self._lines.get(name) or self._fill(name) for name in self._config.physician_by_id}

    def _fill(self, physician_id: str) -> Line:
        patients = sorted(self._queued[physician_id].values(), key=lambda patient: patient.number)
        line = self._lines[physician_id] = self._empty_lines.by_physician[physician_id]._replace(
            in_room=next((patient for patient in patients if patient.called_at is not None), None),
            waiting=tuple(patient for patient in patients if patient.called_at is None),
        )
        return line

    def _queue_of(self, row: VisitRow, patient: Patient) -> str | None:
        """Any queue will do for a pooled patient whose physician has been removed from the config."""
        if patient.pooled and row.status == "waiting" and row.physician_id not in self._config.physician_by_id:
            return self._config.physicians[0].id
        return row.physician_id


def as_patient(config: ClinicConfig, row: VisitRow) -> Patient:
    """A visit type or class that the config has since lost is read as a default, so the patient keeps their place."""
    return Patient(
        id=row.id,
        visit_type=row.visit_type if row.visit_type in config.visit_type_by_id else REMOVED_TYPE,
        patient_class=row.patient_class if row.patient_class in config.patient_classes else WALK_IN,
        urgent=row.urgent,
        waiting_since=row.waiting_since,
        appointment_at=row.appointment_at,
        booked_at=row.booked_at,
        number=row.seq,
        called_at=row.called_at if row.status == "called" else None,
        pooled=not row.keeps_physician and is_pooled(config, row.visit_type, booked=row.appointment_id is not None),
        late=is_late(row.arrived_at, row.appointment_at, config.rules.late_after_minutes * 60),
    )
