"""The live appointments and absences of one clinic, indexed for decisions."""

from collections import defaultdict
from datetime import date

from sqlalchemy import ColumnElement

from app.book.models import OCCUPYING, OPEN, AbsenceRow, AppointmentRow, Slot, absences, appointments
from app.clinics.calendar import Calendar
from app.clinics.mirror import Mirror
from app.clinics.transaction import Transaction
from app.decisions.advice import MadeToday


class Appointments(Mirror[AppointmentRow]):
    table = appointments
    record = AppointmentRow

    def __init__(self, tx: Transaction) -> None:
        self._calendar: Calendar = tx.calendar
        self.waitlist: dict[str, AppointmentRow] = {}
        self.holds: dict[str, AppointmentRow] = {}
        self.taken: defaultdict[date, defaultdict[str, dict[str, Slot]]] = defaultdict(lambda: defaultdict(dict))
        """Day, then physician, then appointment id."""
        self.made_on: defaultdict[date, dict[str, MadeToday]] = defaultdict(dict)
        self.edits: defaultdict[date, defaultdict[str, int]] = defaultdict(lambda: defaultdict(int))
        """Counts the changes to each physician's day, so that what is worked out from it can be kept."""
        self.day_edits: defaultdict[date, int] = defaultdict(int)
        super().__init__(tx)

    def live(self, tx: Transaction) -> ColumnElement[bool]:
        seen_today = (appointments.c.status == "completed") & (appointments.c.day >= tx.open_day)
        return appointments.c.status.in_(OPEN) | seen_today

    def index(self, row: AppointmentRow, *, present: bool) -> None:
        if row.status in ("waitlisted", "held"):
            view = self.waitlist if row.status == "waitlisted" else self.holds
            if present:
                view[row.id] = row
            else:
                del view[row.id]
        if row.status in OCCUPYING and (slot := row.slot):
            day = self._calendar.date_of(slot.start)
            self.edits[day][slot.physician_id] += 1
            self.day_edits[day] += 1
            if present:
                follow_up = row.earliest_date is not None and row.earliest_date > row.requested_on
                self.taken[day][slot.physician_id][row.id] = slot
                self.made_on[row.requested_on][row.id] = MadeToday(day, follow_up)
            else:
                del self.taken[day][slot.physician_id][row.id], self.made_on[row.requested_on][row.id]

    def with_status(self, *statuses: str) -> list[AppointmentRow]:
        """In the order in which they were asked for."""
        return sorted((row for row in self.rows.values() if row.status in statuses), key=lambda row: row.seq)


class Absences(Mirror[AbsenceRow]):
    table = absences
    record = AbsenceRow

    def __init__(self, tx: Transaction) -> None:
        self.by_physician: defaultdict[str, dict[str, AbsenceRow]] = defaultdict(dict)
        self.edits = 0
        super().__init__(tx)

    def live(self, tx: Transaction) -> ColumnElement[bool]:
        return absences.c.ends_at > tx.calendar.instant(min(tx.open_day, tx.today))

    def index(self, row: AbsenceRow, *, present: bool) -> None:
        self.edits += 1
        if present and not row.withdrawn:
            self.by_physician[row.physician_id][row.id] = row
        else:
            self.by_physician[row.physician_id].pop(row.id, None)

    def overlapping(self, physician_id: str, start: float, end: float) -> list[AbsenceRow]:
        return [row for row in self.by_physician[physician_id].values() if row.starts_at < end and start < row.ends_at]
