"""A week of the rota as openings: the days and nights that start and end with an empty waiting room."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from app.clinics.calendar import Calendar
from app.decisions.staffing import WEEK
from solvers.clinic.rota import LONGEST_BREAK, Duty, Span, WorkingDay, joined

DOORS_OPEN_MINUTES = 15
"""Walk-ins start to come this long before the first physician does."""

_DAY = timedelta(1)


class Opening(NamedTuple):
    """It lasts a week at a clinic that never closes."""

    start: int
    end: int
    working_days: list[tuple[str, WorkingDay]]
    """With each one's physician, in order of starting."""

    @property
    def duties(self) -> list[Duty]:
        return [duty for _, day in self.working_days for duty in day.duties]

    @property
    def days(self) -> int:
        """How many days it counts as."""
        return max(1, round((self.end - self.start) / 86_400))

    def doors(self, visit_type: str | None = None) -> list[Span]:
        """When walk-ins come, for one visit type or for any: from a little before its hours, and through breaks."""
        doors: list[Span] = []
        for start, end in joined(d[:2] for d in self.duties if visit_type is None or visit_type in d.visit_types):
            if doors and start - doors[-1][1] <= LONGEST_BREAK:
                doors[-1] = doors[-1][0], end
            else:
                doors.append((start - DOORS_OPEN_MINUTES * 60, end))
        return doors


def openings_of_week(calendar: Calendar, physician_ids: Iterable[str], monday: date) -> list[Opening]:
    """Those that start in the week, each whole. Duty that never ends is cut where the week's shifts do."""
    names, sunday = list(physician_ids), monday + WEEK - _DAY
    week_starts, week_ends = calendar.instant(monday), calendar.instant(monday + WEEK)
    around = _openings(calendar, names, monday - _DAY, sunday + _DAY)
    for edge in (monday, monday + WEEK):
        if any(one.start < calendar.instant(edge) and one.end >= calendar.instant(edge + _DAY) for one in around):
            return _openings(calendar, names, monday, sunday)
    return [one for one in around if week_starts <= one.start < week_ends]


def _openings(calendar: Calendar, names: list[str], first: date, last: date) -> list[Opening]:
    """Working days belong together if only a break parts them, or if they start on the opening's first date."""
    days = [(name, day) for name in names for day in calendar.working_days(name, first, last)]
    found: list[Opening] = []
    for name, day in sorted(days, key=lambda entry: entry[1].duties[0].start):
        start, end = day.duties[0].start, day.duties[-1].end
        if found:
            latest = found[-1]
            if start - latest.end <= LONGEST_BREAK or calendar.date_of(start) == calendar.date_of(latest.start):
                found[-1] = Opening(latest.start, max(end, latest.end), [*latest.working_days, (name, day)])
                continue
        found.append(Opening(start, end, [(name, day)]))
    return found
