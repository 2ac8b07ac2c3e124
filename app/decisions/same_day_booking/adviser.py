"""Today or a later day, on the real calendar.

The table describes the clinic's average open day. Today is costed as it really stands, a later day's booking
limit is scaled by its real capacity, and closed days in between count towards the patient's wait.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import chain, islice
from typing import Any, Literal, NamedTuple

from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.clinics.sections import ShowRateConfig
from app.clinics.visit_types import VisitType
from app.decisions.advice import Advice, BookView, DayRequest, Need, Option, Table, Tables
from solvers.clinic.day_sheet import DaySheet, Place
from solvers.same_day_booking import Problem, ShowCurve, ShowSteps, limits_for
from solvers.same_day_booking.policy import Limit, Policy, Today

MAX_VISITS = 550
"""For an average day's capacity, requests and follow-ups, each."""

_BOOK_DAYS = 6
"""The table follows the book until it holds this many days' capacity."""
_DAYS_RANKED = 5
_NO_ROOM = "No day within the booking horizon has room."


class _Ahead(NamedTuple):
    day: date
    sheet: DaySheet
    limit: int
    """The booking limit, for an average day."""
    filled: float
    """The share of this day's own limit that is booked."""


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        assert config.same_day_booking is not None
        self._section = section = config.same_day_booking
        self._visit_types = config.visit_type_by_id
        self.visit_mix = section.visit_mix or dict.fromkeys(self._visit_types, 1.0)
        slots = sum(self._visit_types[name].slots * weight for name, weight in self.visit_mix.items())
        self.slots_per_visit = slots / sum(self.visit_mix.values())
        self.show_rate = _show_rate(section.show_rate)
        self._policy = lru_cache(maxsize=2)(self._build_policy)
        self.need = self._compile(config)
        """The clinic's one table, whether or not its policy uses it; None if nobody takes bookings."""

    def needs(self, now: float) -> Mapping[Need, float]:
        return {self.need: now} if self.need and self._section.policy == "optimal" else {}

    def rank_days(self, request: DayRequest, book: BookView, tables: Tables) -> Advice[date]:
        visit = self._visit_types[request.visit_type]
        first = max(book.today, request.earliest_date or book.today)
        table = self._table(tables)
        if table and (advice := self._by_table(table, visit, first, book)):
            return advice
        days = (day for day in _dates(first, book.last_day) if _place(book.sheet(day), visit))
        ranked = [Option(day, None) for day in islice(days, _DAYS_RANKED)]
        source: Literal["policy", "fallback"] = "policy" if self._section.policy == "open_access" else "fallback"
        return Advice(ranked, source, "open_access", None, "This is the first day with room." if ranked else _NO_ROOM)

    def plan_round(
        self, requests: Sequence[DayRequest], book: BookView, tables: Tables
    ) -> Sequence[tuple[int, Advice[date] | None]]:
        """The longest wait goes first."""
        return [(index, None) for index in sorted(range(len(requests)), key=lambda i: requests[i].requested_on)]

    def start_day(self, book: BookView, tables: Tables) -> Mapping[str, Any]:
        """Reviews the booking limit. A change is stored with its date, so that skipped days do no harm."""
        table = self._table(tables)
        if table is None:
            return book.memory
        policy, today = self._policy(table), book.sheet(book.today)
        limit = self._limit(policy, book)
        if today.regular_slots and not limit.days_left:
            later, _ = self._backlog(self._ahead(book, limit))
            booked = limit.now + later if later >= limit.now else today.booked_visits + later
            limit = policy.review_limit(limit, round(booked))
        open_days = (day for day in _dates(book.today, book.last_day) if book.sheet(day).regular_slots)
        starts = next(islice(open_days, limit.days_left, None), book.last_day) if limit.days_left else book.today
        return {"limit": limit.now, "next_limit": limit.then, "next_limit_from": starts.isoformat()}

    def _table(self, tables: Tables) -> Table | None:
        return tables.find(self.need) if self.need and self._section.policy == "optimal" else None

    def _build_policy(self, table: Table) -> Policy:
        assert self.need is not None
        return Policy(self.need.problem, table.solution)

    def _limit(self, policy: Policy, book: BookView) -> Limit:
        """The remembered limit, or the table's first if the memory is empty or another table's."""
        now, then, starts = (book.memory.get(key) for key in ("limit", "next_limit", "next_limit_from"))
        if type(now) is not int or type(then) is not int:
            return policy.first_limit()
        try:
            last = min(date.fromisoformat(str(starts)) - timedelta(days=1), book.last_day)
        except (ValueError, OverflowError):
            return policy.first_limit()
        days_left = sum(book.sheet(day).regular_slots > 0 for day in _dates(book.today, last))
        limit = Limit(now if days_left else then, then, days_left)
        return limit if policy.knows(limit) else policy.first_limit()

    def _ahead(self, book: BookView, limit: Limit) -> Iterator[_Ahead]:
        """The open days after today."""
        assert self.need is not None
        average_slots = self.need.problem.capacity * self.slots_per_visit
        count = int(book.sheet(book.today).regular_slots > 0)
        for day in _dates(book.today + timedelta(days=1), book.last_day):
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

    def _by_table(self, table: Table, visit: VisitType, first: date, book: BookView) -> Advice[date] | None:
        """None where the table does not describe the book: it is too long, or at its limit to the horizon."""
        policy, today = self._policy(table), book.sheet(book.today)
        limit = self._limit(policy, book)
        ahead = self._ahead(book, limit)
        later, queue = self._backlog(ahead)
        within_limit = (
            entry.day
            for entry in chain(queue, ahead)
            if entry.day >= first and entry.filled < 1 and _place(entry.sheet, visit)
        )
        costs = {day: self._delay_cost((day - book.today).days) for day in islice(within_limit, _DAYS_RANKED)}
        if not costs:
            return None
        next_day = next(iter(costs))
        # A longer wait never counts as a gain, even where the show rates are not in order.
        costs = {day: max(0.0, cost - costs[next_day]) for day, cost in costs.items()}
        reason = "This is the first day that can take another advance booking."

        if first == book.today and (place := _place(today, visit)):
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
                reason = "Today is busy enough, and this is the first later day that can take the visit."
            elif place.overtime:
                reason = "Today is full, but fitting this visit in costs less than making the patient wait."
            else:
                reason = "There is room today, and a patient seen today is the most likely to come."
        least = min(costs.values())
        ranked = [Option(day, costs[day] - least) for day in sorted(costs, key=costs.__getitem__)]
        return Advice(ranked, "policy", "optimal", table.id, reason, "cost")

    def _capacity(self, today: DaySheet, visit: VisitType, place: Place) -> float:
        """The visits in regular hours, were this one the last: time passed or left over is lost."""
        taken = sum((c.present & ~c.free & c.own & ~c.regular).bit_count() for c in today.columns)
        overtime = min(taken, today.booked_slots) / self.slots_per_visit
        return max(0.0, today.booked_visits - overtime) + max(0.0, 1 - place.overtime / visit.slots)

    def _delay_cost(self, lead_days: int) -> float:
        """The cost of a booking that far ahead on a day with regular room, up to a constant."""
        section = self._section
        attended = section.revenue_per_visit + section.idle_cost_per_visit
        return section.lead_time_cost_per_day * lead_days - attended * self.show_rate.at(lead_days)

    def _compile(self, config: ClinicConfig) -> Need | None:
        section, regular, overtime = self._section, [0] * 7, 0
        for physician in config.physicians:
            for weekday in range(7):
                slots = sum((end - start) // config.slot_minutes for start, end in physician.bookable.on(weekday))
                regular[weekday] += slots
                overtime += physician.overtime_minutes // config.slot_minutes if slots else 0
        if not any(regular):
            return None
        scale = self.slots_per_visit * sum(map(bool, regular))
        capacity = round(sum(regular) / scale, 9)
        for field, what, visits in (
            ("same_day_booking", "visits of capacity", capacity),
            ("same_day_booking.requests_per_day", "requests", section.requests_per_day),
            ("same_day_booking.follow_ups_per_day", "follow-ups", section.follow_ups_per_day),
        ):
            if visits > MAX_VISITS:
                mend = "Split the clinic by department, or use priority_booking."
                raise ConfigError(field, f"A day has {visits:,.0f} {what}, and the limit is {MAX_VISITS}. {mend}")
        limits = limits_for(capacity, overtime / scale, section.requests_per_day)
        problem = Problem(
            capacity=capacity,
            show_rate=self.show_rate,
            limits=limits,
            max_booked=max(_BOOK_DAYS, round(_BOOK_DAYS * capacity)),
            **section.model_dump(exclude={"policy", "visit_mix", "show_rate"}),
        )
        return Need(
            "same_day_booking",
            problem,
            f"{capacity:.3g} visits and {section.requests_per_day:g} requests a day",
        )


def _show_rate(rate: ShowRateConfig) -> ShowCurve | ShowSteps:
    if rate.by_lead_days is None:
        return ShowCurve(**rate.model_dump(exclude={"by_lead_days"}))
    leads, rates = zip(*sorted((int(lead), share) for lead, share in rate.by_lead_days.items()), strict=True)
    return ShowSteps(leads, rates)


def _place(sheet: DaySheet, visit: VisitType) -> Place | None:
    return sheet.best_place(visit.id, visit.slots)


def _dates(first: date, last: date) -> Iterator[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
