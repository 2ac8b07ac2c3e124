"""How well a time suits a patient's preferred physician and time of day, where no model weighs them."""

from collections.abc import Sequence
from typing import NamedTuple

from app.clinics.calendar import Calendar
from solvers.clinic.day_sheet import DaySheet, Place


class Preferences(NamedTuple):
    calendar: Calendar
    physician_id: str | None
    minute: int | None
    """After the clinic's midnight."""

    def misses_physician(self, physician_id: str) -> bool:
        return self.physician_id not in (None, physician_id)

    def misses_time(self, start: float) -> bool:
        """A time between two slots is met by either."""
        return self.minutes_off(start) * 60 >= self.calendar.slot_seconds

    def minutes_off(self, start: float) -> int:
        if self.minute is None:
            return 0
        local = self.calendar.local(start)
        return abs(local.hour * 60 + local.minute - self.minute)

    def best_first(self, sheet: DaySheet, places: Sequence[Place]) -> Sequence[Place]:
        """The preferred physician's places, then the others, each nearest in time first. Ties keep their order."""
        if self.physician_id is None and self.minute is None:
            return places

        def distance(place: Place) -> tuple[bool, int]:
            column = sheet.columns[place.column]
            return self.misses_physician(column.physician_id), self.minutes_off(column.starts[place.slot])

        return sorted(places, key=distance)
