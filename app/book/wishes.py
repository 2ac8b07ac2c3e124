"""What a patient asks of an appointment. It is stored with the offer and the booking, and follows them."""

from datetime import date
from typing import NamedTuple

from app.book.models import AppointmentRow
from app.clinics.config import ClinicConfig
from app.clinics.lookup import physician_named, require_qualified
from app.clinics.visit_types import VisitType
from app.kit.errors import InvalidError
from app.kit.schemas import ClockTime, Day, Identifier, Input, minute_of


class Wishes(NamedTuple):
    """The service never chooses against the first three, and meets the two preferences where it can.

    The fields are named as the columns that store them.
    """

    earliest_date: date | None = None
    latest_date: date | None = None
    required_physician_id: str | None = None
    preferred_physician_id: str | None = None
    preferred_minute: int | None = None

    @classmethod
    def of(cls, row: AppointmentRow) -> "Wishes":
        return cls(
            row.earliest_date,
            row.latest_date,
            row.required_physician_id,
            row.preferred_physician_id,
            row.preferred_minute,
        )

    @property
    def has_preferences(self) -> bool:
        return self.preferred_physician_id is not None or self.preferred_minute is not None

    @property
    def preferred_time(self) -> str | None:
        """As HH:MM."""
        if self.preferred_minute is None:
            return None
        hour, minute = divmod(self.preferred_minute, 60)
        return f"{hour:02}:{minute:02}"

    def allows_date(self, day: date) -> bool:
        return (self.earliest_date or day) <= day <= (self.latest_date or day)

    def updated(self, newer: "Wishes") -> "Wishes":
        """These wishes, with each one that `newer` states in its place."""
        return self._replace(**{name: wish for name, wish in newer._asdict().items() if wish is not None})

    def require_possible(self, config: ClinicConfig, visit_type: VisitType) -> None:
        """Refuses wishes that no free time could ever meet."""
        if self.earliest_date and self.latest_date and self.latest_date < self.earliest_date:
            detail = f"latest_date, {self.latest_date}, is before earliest_date, {self.earliest_date}. Change one."
            raise InvalidError("invalid_input", detail, "latest_date")
        if self.required_physician_id:
            require_qualified(config, physician_named(config, self.required_physician_id), visit_type, "physician_id")


class WishFields(Input):
    """The wishes in a request."""

    earliest_date: Day | None = None
    """No date before this one."""
    latest_date: Day | None = None
    """No date after this one."""
    physician_id: Identifier | None = None
    """This physician only."""
    preferred_physician_id: Identifier | None = None
    """This physician if there is room; otherwise another, with a warning."""
    preferred_time: ClockTime | None = None
    """The clinic's time of day, as HH:MM, if there is room; otherwise a time near it, with a warning."""

    def wishes(self, config: ClinicConfig) -> Wishes:
        if self.preferred_physician_id:
            physician_named(config, self.preferred_physician_id, "preferred_physician_id")
        minute = minute_of(self.preferred_time) if self.preferred_time else None
        return Wishes(self.earliest_date, self.latest_date, self.physician_id, self.preferred_physician_id, minute)
