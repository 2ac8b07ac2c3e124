"""Today or a later day, on the real calendar.

The table describes the clinic's average open day. Today is costed as it really stands, a later day's booking
limit is scaled by its real capacity, and closed days in between count towards the patient's wait.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache, partial
from itertools import chain, islice
from typing import Any, NamedTuple

from app.clinics.calendar import dates
from app.clinics.config import ClinicConfig
from app.decisions.advice import Advice, BookView, DayRequest, Need, Option, Table, Tables
from app.decisions.layouts import Layouts
from app.decisions.same_day_booking.problems import check_limits, need_for, show_rate, slots_per_visit
from app.decisions.weekly_needs import WeeklyNeeds
from app.decisions.wording import NO_ROOM
from solvers.clinic.day_sheet import DaySheet, Place
from solvers.same_day_booking.policy import Limit, Policy, Today

_DAYS_RANKED = 5


class _Visit(NamedTuple):
    visit_type: str
    slots: int


class _Ahead(NamedTuple):
    day: date
    sheet: DaySheet
    limit: int
    """The booking limit, for an average day."""
    filled: float
    """The share of this day's own limit that is booked."""

    @property
    def is_open(self) -> bool:
        """Whether it takes another advance booking. A day that holds slots back is limited by that alone."""
        return self.filled < 1 or any(column.releases for column in self.sheet.columns)


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        assert config.same_day_booking is not None
        self._section = section = config.same_day_booking
        self._config = config
        self._visit_types = config.visit_type_by_id
        self.slots_per_visit = slots_per_visit(config)
        self.show_rate = show_rate(section.show_rate)
        self.layouts = Layouts(config)
        self._needs = None
        if section.policy == "optimal":
            self._needs = WeeklyNeeds(self.layouts, partial(need_for, config))
        self._read = lru_cache(maxsize=2)(_read_table)

    def needs(self, now: float) -> Mapping[Need, float]:
        check_limits(self._config, self.layouts, now)
        if self._needs is None:
            return {}
        return self._needs.upcoming(now)

    def rank_days(self, request: DayRequest, book: BookView, tables: Tables) -> Advice[date]:
        visit = _Visit(request.visit_type, request.slots or self._visit_types[request.visit_type].slots)
        first = max(book.today, request.earliest_date or book.today)
        solved = self._solved(book, tables)
        if solved and (advice := self._by_table(*solved, visit, first, book)):
            return advice
        days = (day for day in dates(first, book.last_day) if book.sheet(day).best_place(*visit))
        ranked = [Option(day, None) for day in islice(days, _DAYS_RANKED)]
        if solved and [option.choice for option in ranked] == [book.today]:
            # With no later day to weigh it against, as where every slot is released on the day, any policy takes it.
            return Advice(ranked, "policy", "optimal", solved[0], "We have room to see you today.")
        reason = "This is the first day on which we have room." if ranked else NO_ROOM
        return Advice(ranked, "fallback" if self._needs else "policy", "open_access", None, reason)

    def plan_round(
        self, requests: Sequence[DayRequest], book: BookView, tables: Tables
    ) -> Sequence[tuple[int, Advice[date] | None]]:
        """The longest wait goes first."""
        return [(index, None) for index in sorted(range(len(requests)), key=lambda i: requests[i].requested_on)]

    def start_day(self, book: BookView, tables: Tables) -> Mapping[str, Any]:
        """Reviews the booking limit. A change is stored with its date, so that skipped days do no harm."""
        solved = self._solved(book, tables)
        if solved is None:
            return book.memory
        policy, today = solved[1], book.sheet(book.today)
        limit = self._limit(policy, book)
        if today.regular_slots and not limit.days_left:
            later, _ = self._backlog(self._ahead(policy, book, limit))
            booked = today.booked_visits + later
            if later >= limit.now:
                booked = limit.now + later
            limit = policy.review_limit(limit, round(booked))
        open_days = (day for day in dates(book.today, book.last_day) if book.sheet(day).regular_slots)
        starts = book.today
        if limit.days_left:
            starts = next(islice(open_days, limit.days_left, None), book.last_day)
        return {"limit": limit.now, "next_limit": limit.then, "next_limit_from": starts.isoformat()}

    def _solved(self, book: BookView, tables: Tables) -> tuple[str, Policy] | None:
        """The table's id, and its reader."""
        if self._needs and (found := self._needs.find(book.today, tables)):
            need, table = found
            return table.id, self._read(need, table)
        return None

    def _limit(self, policy: Policy, book: BookView) -> Limit:
        """The remembered limit, or the table's first if the memory is empty or another table's."""
        now, then, starts = (book.memory.get(key) for key in ("limit", "next_limit", "next_limit_from"))
        if type(now) is not int or type(then) is not int:
            return policy.first_limit()
        try:
            last = min(date.fromisoformat(str(starts)) - timedelta(days=1), book.last_day)
        except (ValueError, OverflowError):
            return policy.first_limit()
        days_left = sum(book.sheet(day).regular_slots > 0 for day in dates(book.today, last))
        limit = Limit(now if days_left else then, then, days_left)
        return limit if policy.knows(limit) else policy.first_limit()

    def _ahead(self, policy: Policy, book: BookView, limit: Limit) -> Iterator[_Ahead]:
        """The open days after today."""
        average_slots = policy.problem.capacity * self.slots_per_visit
        count = int(book.sheet(book.today).regular_slots > 0)
        for day in dates(book.today + timedelta(days=1), book.last_day):
            sheet = book.sheet(day)
            if sheet.regular_slots:
                allowed = max(1, round(limit.on(count) * sheet.regular_slots / average_slots))
                yield _Ahead(day, sheet, limit.on(count), sheet.booked_visits / allowed)
                count += 1

    def _backlog(self, days: Iterator[_Ahead]) -> tuple[float, list[_Ahead]]:
        """The queue as the table counts it: the days up to the first below its limit, and their bookings.

        Bookings further out were made for a later date on purpose, and hold nobody up.
        """
        seen = []
        for entry in days:
            seen.append(entry)
            if entry.filled < 1:
                break
        return sum(entry.limit * min(entry.filled, 1) for entry in seen), seen

    def _by_table(
        self, table_id: str, policy: Policy, visit: _Visit, first: date, book: BookView
    ) -> Advice[date] | None:
        """None where the table does not describe the book: it is too long, or at its limit to the horizon."""
        today = book.sheet(book.today)
        limit = self._limit(policy, book)
        ahead = self._ahead(policy, book, limit)
        later, queue = self._backlog(ahead)
        within_limit = (
            entry.day
            for entry in chain(queue, ahead)
            if entry.day >= first and entry.is_open and entry.sheet.best_place(*visit)
        )
        costs = {day: self._delay_cost((day - book.today).days) for day in islice(within_limit, _DAYS_RANKED)}
        if not costs:
            return None
        next_day = next(iter(costs))
        # A longer wait never counts as a gain, even where the show rates are not in order.
        costs = {day: max(0.0, cost - costs[next_day]) for day, cost in costs.items()}
        reason = "This is the first day on which we can book you in advance."

        if first == book.today and (place := today.best_place(*visit)):
            made = book.made_today()
            same_day = min(today.booked_visits, sum(entry.day == book.today for entry in made))
            # The table already expects today's follow-ups, so those made so far must not count twice.
            follow_ups = sum(entry.follow_up and entry.day <= queue[-1].day for entry in made)
            state = Today(today.booked_visits - same_day, same_day, self._capacity(today, visit, place))
            saving = policy.saving_today(limit, state, max(0, round(later) - follow_ups))
            if saving is None:
                return None
            saving += max(0.0, self._delay_cost((next_day - book.today).days) - self._delay_cost(len(queue)))
            costs = {book.today: -saving} | costs
            if saving < 0:
                reason = "We are very busy today, and this is the next day on which we can see you."
            elif place.overtime:
                reason = "Today is fully booked, but we can fit you in at the end of the day."
            else:
                reason = "We have room to see you today."
        least = min(costs.values())
        ranked = [Option(day, costs[day] - least) for day in sorted(costs, key=costs.__getitem__)]
        return Advice(ranked, "policy", "optimal", table_id, reason, "cost")

    def _capacity(self, today: DaySheet, visit: _Visit, place: Place) -> float:
        """The visits in regular hours, were this one the last: time passed or left over is lost."""
        after_hours = (column.booked & column.present & column.own & ~column.regular for column in today.columns)
        overtime = sum(mask.bit_count() for mask in after_hours) / self.slots_per_visit
        return max(0.0, today.booked_visits - overtime) + max(0.0, 1 - place.overtime / visit.slots)

    def _delay_cost(self, lead_days: int) -> float:
        """The cost of a booking that far ahead on a day with regular room, up to a constant."""
        section = self._section
        attended = section.revenue_per_visit + section.idle_cost_per_visit
        return section.lead_time_cost_per_day * lead_days - attended * self.show_rate.at(lead_days)


def _read_table(need: Need, table: Table) -> Policy:
    return Policy(need.problem, table.solution)
