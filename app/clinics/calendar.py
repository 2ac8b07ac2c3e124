"""The one calendar: who works when, on real dates. Nothing else reads `hours`, `shifts` or `closures`.

Hours are wall-clock times in the clinic's zone, and instants are seconds since the epoch. Dates are the calendar's
own, also in a clinic that works through the night.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

from app.clinics.booking_mix import booked_work
from app.clinics.config import ClinicConfig
from app.clinics.hours import MINUTES_A_DAY
from app.clinics.shifts import Entry
from solvers.clinic import rota
from solvers.clinic.day_sheet import Column, DaySheet
from solvers.clinic.eligibility import scarcities
from solvers.clinic.rota import Duty, Span, WorkingDay
from solvers.clinic.slots import blank_column

_DAY = timedelta(days=1)


def dates(first: date, last: date) -> Iterator[date]:
    """Every date from the first to the last, both included."""
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


class Calendar:
    def __init__(self, config: ClinicConfig) -> None:
        self.zone = ZoneInfo(config.timezone)
        self.slot_seconds = config.slot_minutes * 60
        self._config = config
        self._closed_dates = frozenset(config.closed_dates)
        self._work = booked_work(config)
        self._sizes = tuple(sorted({visit_type.slots for visit_type in config.visit_types}))
        self._works_nights = {name for name, entries in config.rotas.items() if any(map(_meets_midnight, entries))}
        self._minute = lru_cache(maxsize=16_384)(self._find_minute)
        self._closed = lru_cache(maxsize=2048)(self._closed_spans)
        self.duties = lru_cache(maxsize=8192)(self._duties)
        """A physician's duties from the shifts of one date, in order, less closures. A night's run into the next."""
        self.empty_sheet = lru_cache(maxsize=800)(self._empty_sheet)
        """A date with nothing booked: a column for each physician with bookable slots, in config order."""

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant, self.zone)

    def date_of(self, instant: float) -> date:
        return self.local(instant).date()

    def instant(self, day: date, minute: int = 0) -> int:
        """When the clinic's clock first shows that minute, or passes it if a clock change skips it."""
        return self._minute(day, minute)

    def date_span(self, day: date) -> Span:
        """From the date's midnight to the next."""
        return self.instant(day), self.instant(day, MINUTES_A_DAY)

    def is_closed(self, day: date) -> bool:
        """Whether `closed_dates` and `closures` take the whole date."""
        return not rota.without([self.date_span(day)], self._closed(day))

    def closed_spans(self, day: date) -> list[Span]:
        """The closures that touch a date."""
        return self._closed(day)

    def knows(self, physician_id: str) -> bool:
        return physician_id in self._config.rotas

    def has_same_closures(self, other: "Calendar") -> bool:
        ours, theirs = ({entry[1:] for entry in c._config.closure_entries} for c in (self, other))
        return ours == theirs and self._closed_dates == other._closed_dates

    def has_same_rota(self, other: "Calendar", physician_id: str) -> bool:
        """Whether both give the physician the same hours, shifts and overtime, wherever the config says them."""
        if not (self.knows(physician_id) and other.knows(physician_id)):
            return False
        return self._rota(physician_id) == other._rota(physician_id)

    def duties_on(self, physician_id: str, day: date) -> list[Duty]:
        """The parts of a physician's duties that lie within one date, the end of last night's included."""
        midnight, next_midnight = self.date_span(day)
        return [
            duty._replace(start=max(duty.start, midnight), end=min(duty.end, next_midnight))
            for duty in self._duties_around(physician_id, day)
            if duty.start < next_midnight and midnight < duty.end
        ]

    def only_ends_a_night(self, physician_id: str, day: date) -> bool:
        """Of a date on which the physician takes bookings: whether they are all in a shift of the date before."""
        return physician_id in self._works_nights and not any(duty.bookable for duty in self.duties(physician_id, day))

    def night_around(self, instant: float) -> Span | None:
        """The unbroken bookable hours that hold this instant, if they run through a midnight."""
        day = self.date_of(instant)
        hours = (span for near in dates(day - _DAY, day + _DAY) for span in self.open_spans(near, bookable=True))
        for start, end in rota.joined(hours):
            if start <= instant < end and self.date_of(start) != self.date_of(end - 1):
                return start, end
        return None

    def open_spans(self, day: date, *, bookable: bool = False) -> list[Span]:
        """The times within one date at which anybody is on duty; with `bookable`, anybody who takes bookings."""
        duties = (duty for name in self._config.physician_by_id for duty in self.duties_on(name, day))
        return rota.joined(duty[:2] for duty in duties if duty.bookable or not bookable)

    def bookable_duties(self, physician_id: str, day: date) -> tuple[Duty, ...]:
        """The duties that take bookings, with their overtime. For night staff, the neighbouring dates' too."""
        duties = [duty for duty in self._duties_around(physician_id, day) if duty.bookable]
        if seconds := self._overtime_seconds(physician_id):
            duties = rota.with_overtime(duties, seconds, self._closed_around(day), self._date_span_at)
        return tuple(duties)

    def takes_booking(self, physician_id: str, visit_type: str, start: float, end: float) -> bool:
        """Whether the time lies in bookable hours or overtime that are for the visit type, on the grid or off it."""
        duties = self.bookable_duties(physician_id, self.date_of(start))
        spans = rota.joined((duty.start, duty.end + duty.overtime) for duty in duties if visit_type in duty.visit_types)
        return any(opens <= start and end <= closes for opens, closes in spans)

    def working_days(self, physician_id: str, first: date, last: date) -> list[WorkingDay]:
        """A physician's duties of those dates, grouped into days and nights. Unbroken duty makes a single one."""
        duties = _in_order(duty for day in dates(first, last) for duty in self.duties(physician_id, day))
        closed = [span for day in dates(first, last + _DAY) for span in self._closed(day)]
        return rota.working_days(duties, self._overtime_seconds(physician_id), closed, self._date_span_at)

    def working_day(self, physician_id: str, now: float) -> tuple[WorkingDay, float]:
        """The working day that a physician's queue is in or is waiting for, and until when that answer holds."""
        today = self.date_of(now)
        days = self.working_days(physician_id, today - 2 * _DAY, today + _DAY)
        return rota.current_working_day(days, now, self.date_span(today))

    def _find_minute(self, day: date, minute: int) -> int:
        wall = datetime.combine(day, time()) + timedelta(minutes=minute)
        # In a skipped hour, the two readings of the wall time lie on either side of the change.
        early, late = (int(wall.replace(tzinfo=self.zone, fold=fold).timestamp()) for fold in (1, 0))
        if early >= late:
            return late
        minutes = range(early, late + 1, 60)
        return minutes[bisect_left(minutes, wall, key=lambda at: self.local(at).replace(tzinfo=None))]

    def _date_span_at(self, instant: int) -> Span:
        return self.date_span(self.date_of(instant))

    def _overtime_seconds(self, physician_id: str) -> int:
        return self._config.physician_by_id[physician_id].overtime_minutes * 60

    def _span_of(self, entry: Entry, day: date) -> Span:
        return self.instant(day, entry.start), self.instant(day, entry.end)

    def _closed_spans(self, day: date) -> list[Span]:
        spans = [self.date_span(day)] if day in self._closed_dates else []
        for entry in self._config.closure_entries:
            if day in entry.dates:
                spans.append(self._span_of(entry, day))
            if entry.end > MINUTES_A_DAY and day - _DAY in entry.dates:
                spans.append(self._span_of(entry, day - _DAY))
        return [(start, end) for start, end in spans if start < end]

    def _closed_around(self, day: date) -> list[Span]:
        return [*self._closed(day - _DAY), *self._closed(day), *self._closed(day + _DAY)]

    def _duties(self, physician_id: str, day: date) -> tuple[Duty, ...]:
        skills = self._config.skills[physician_id]
        found: list[Duty] = []
        for entry in self._config.rotas[physician_id]:
            if day not in entry.dates:
                continue
            released_at = 0 if entry.release_days is None else self.instant(day - entry.release_days * _DAY)
            closed = [*self._closed(day), *self._closed(day + _DAY)]
            for start, end in rota.without([self._span_of(entry, day)], closed):
                found.append(Duty(start, end, entry.visit_types or skills, entry.bookable, released_at))
        return _merged(_in_order(found))

    def _duties_around(self, physician_id: str, day: date) -> Iterable[Duty]:
        if physician_id not in self._works_nights:
            return self.duties(physician_id, day)
        return _in_order(duty for near in dates(day - _DAY, day + _DAY) for duty in self.duties(physician_id, near))

    def _rota(self, physician_id: str) -> tuple[object, ...]:
        """A physician's hours, shifts and overtime, without where the config says them."""
        return frozenset(entry[1:] for entry in self._config.rotas[physician_id]), self._overtime_seconds(physician_id)

    @cached_property
    def _first_alike(self) -> dict[str, str]:
        """For each physician, the first with the same rota and skills, whose slots need working out only once."""
        firsts: dict[object, str] = {}
        skills = self._config.skills
        return {
            name: firsts.setdefault((self._rota(name), skills[name]), name) for name in self._config.physician_by_id
        }

    def _empty_sheet(self, day: date) -> DaySheet:
        blanks: dict[str, Column] = {}
        for name, first_alike in self._first_alike.items():
            if name == first_alike:
                column = blank_column(self.bookable_duties(name, day), self.slot_seconds, self.date_span(day))
                if column.starts:
                    blanks[name] = column
            elif first_alike in blanks:
                blanks[name] = blanks[first_alike]
        scarcity = scarcities({name: frozenset(column.usable) for name, column in blanks.items()}, self._work)
        staff = self._config.physician_by_id
        columns = (
            column._replace(physician_id=name, senior=staff[name].senior, scarcity=scarcity[name])
            for name, column in blanks.items()
        )
        return DaySheet(tuple(columns), self._sizes)


def _meets_midnight(entry: Entry) -> bool:
    return entry.start == 0 or entry.end >= MINUTES_A_DAY


def _in_order(duties: Iterable[Duty]) -> list[Duty]:
    """Where two overlap, further ahead than a config is checked, the later one starts as the earlier ends."""
    found: list[Duty] = []
    for duty in sorted(duties, key=lambda duty: duty[:2]):
        if not found or found[-1].end <= duty.start:
            found.append(duty)
        elif found[-1].end < duty.end:
            found.append(duty._replace(start=found[-1].end))
    return found


def _merged(duties: Iterable[Duty]) -> tuple[Duty, ...]:
    """Duties that touch, and differ in nothing but their times, become one and so share a grid of slots."""
    found: list[Duty] = []
    for duty in duties:
        if found and found[-1].end == duty.start and found[-1][2:] == duty[2:]:
            duty = duty._replace(start=found.pop().start)
        found.append(duty)
    return tuple(found)
