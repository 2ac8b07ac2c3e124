"""Chooses the day for a request that has a wait target."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.clinics.sections import PriorityBookingConfig
from app.decisions.advice import Advice, BookView, DayRequest, Need, Option, Tables
from solvers import priority_booking as model
from solvers.clinic.day_sheet import CLOSED, Column, DaySheet, bits, span
from solvers.priority_booking.booking_round import plan_round
from solvers.priority_booking.policy import Baseline, Book, Choice, Policy, Request
from solvers.priority_booking.priced import solved_policy

MOST_SLOTS_A_DAY = 6_000
"""Regular and overtime, over all physicians."""
MOST_REQUESTS_IN_HORIZON = 150_000
"""Requests a day times `horizon_days`."""
MOST_PRICES = 50_000
"""Priorities times visit types times `horizon_days`."""

_A_MONDAY = date(2024, 1, 1)


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        section = config.priority_booking
        if section is None:
            raise ConfigError("priority_booking", "This section is missing. Add it to book by priority.")
        priorities = sorted(section.priorities, key=lambda p: (p.target_days, -p.delay_cost_per_day))
        self.priority_ids = tuple(priority.id for priority in priorities)
        """The most urgent first, as in `problem`."""
        self._visit_types = {visit.id: number for number, visit in enumerate(config.visit_types)}
        week = _week(config)
        _check_limits(section, week, len(config.visit_types))
        name = section.policy
        self.problem = model.Problem(
            week=week,
            slot_minutes=config.slot_minutes,
            visit_types=tuple(
                model.VisitType(visit.slots, visit.duration.to_duration(), visit.needs_senior)
                for visit in config.visit_types
            ),
            priorities=tuple(
                model.Priority(
                    priority.target_days,
                    priority.delay_cost_per_day,
                    tuple(priority.requests_per_day.get(visit, 0.0) for visit in self._visit_types),
                )
                for priority in priorities
            ),
            horizon_days=section.horizon_days,
            overtime_cost_per_slot=section.overtime_cost_per_slot,
            idle_cost_per_slot=section.idle_cost_per_slot,
            discount=section.discount,
            policy=name if name == "alp" or name == "alp_stochastic" else "level_load",
        )
        self._baseline = Baseline(self.problem, name if name == "first_available" else "myopic")
        self._need = None if name == self._baseline.name else need_for(self.problem)
        self._solved: tuple[str, Policy] | None = None

    def needs(self, now: float) -> Mapping[Need, float]:
        return {self._need: now} if self._need else {}

    def rank_days(self, request: DayRequest, book: BookView, tables: Tables) -> Advice[date]:
        table_id, policy = self._policy(tables)
        today = book.today
        asked = self._request(request, today)
        return self._advice(asked, policy.rank(asked, _by_lead(book)), today, table_id, policy)

    def plan_round(
        self, requests: Sequence[DayRequest], book: BookView, tables: Tables
    ) -> Sequence[tuple[int, Advice[date] | None]]:
        table_id, policy = self._policy(tables)
        today = book.today
        asked = [self._request(request, today) for request in requests]
        return [
            (index, self._advice(asked[index], ranked, today, table_id, policy) if ranked else None)
            for index, ranked in plan_round(policy, asked, _by_lead(book)).items()
        ]

    def start_day(self, book: BookView, tables: Tables) -> Mapping[str, Any]:
        """The book is this model's whole state, so there is nothing to remember."""
        return {}

    def _policy(self, tables: Tables) -> tuple[str | None, Policy]:
        table = tables.find(self._need) if self._need else None
        if table is None:
            return None, self._baseline
        if self._solved is None or self._solved[0] != table.id:
            self._solved = table.id, solved_policy(self.problem, table.solution)
        return self._solved

    def _request(self, request: DayRequest, today: date) -> Request:
        """With no priority, or one that the config has since dropped, a request is the least urgent."""
        ids = self.priority_ids
        return Request(
            priority=ids.index(request.priority) if request.priority in ids else len(ids) - 1,
            visit_type=self._visit_types[request.visit_type],
            waited_days=max(0, (today - request.requested_on).days),
            earliest_lead=max(1, (request.earliest_date - today).days) if request.earliest_date else 1,
            visit_id=request.visit_type,
        )

    def _advice(
        self,
        request: Request,
        ranked: Sequence[Choice],
        today: date,
        table_id: str | None,
        policy: Policy,
    ) -> Advice[date]:
        options = []
        for choice in ranked:
            # A round may pass over a day that is cheaper for this patient alone; no cost describes that.
            extra = round(choice.cost - ranked[0].cost, 2)
            known = table_id is not None and extra >= 0
            options.append(Option(today + timedelta(choice.lead), abs(extra) if known else None))
        return Advice(
            ranked=options,
            source="fallback" if self._need and table_id is None else "policy",
            rule=policy.name,
            policy_id=table_id,
            reason=self._reason(request, ranked[0], options[0].choice, policy.name)
            if ranked
            else "No day that can be booked has room for this visit.",
            cost_unit="cost" if table_id else None,
        )

    def _reason(self, request: Request, choice: Choice, day: date, rule: str) -> str:
        target = self.problem.priorities[request.priority].target_days
        late = request.waited_days + choice.lead - target
        timing = "within" if late <= 0 else f"{late} day{'s' * (late > 1)} past"
        if rule in ("first_available", "myopic"):
            why = "is the earliest day with room in regular hours"
            why = "is the earliest day with room, using overtime" if choice.place.overtime else why
        elif late > 0:
            why = "is the best day left, weighing the delay against overtime"
        elif choice.place.overtime:
            why = "is the day that can best take the overtime"
        elif rule == "level_load":
            why = "keeps the coming days evenly filled"
        else:
            why = "makes the best use of the room that is left"
        priority = self.priority_ids[request.priority]
        return f"{day:%A} {day.day} {day:%B} {why}, and is {timing} the {target}-day target for '{priority}'."


def need_for(problem: model.Problem) -> Need:
    return Need("priority_booking", problem, f"{problem.policy} over {problem.horizon_days} days")


def _by_lead(book: BookView) -> Book:
    today, last = book.today.toordinal(), book.last_day.toordinal()

    def sheet(lead: int) -> DaySheet:
        return book.sheet(date.fromordinal(today + lead)) if today + lead <= last else CLOSED

    return Book(book.today.weekday(), sheet)


def _week(config: ClinicConfig) -> tuple[tuple[model.Stretch, ...], ...]:
    """An ordinary week: no closed date and no clock change."""
    calendar = Calendar(config.model_copy(update={"timezone": "UTC", "closed_dates": ()}))
    sheets = (calendar.empty_sheet(_A_MONDAY + timedelta(weekday)) for weekday in range(7))
    return tuple(
        tuple(stretch for column in sheet.columns for stretch in _stretches(column)) if sheet.regular_slots else ()
        for sheet in sheets
    )


def _stretches(column: Column) -> Iterator[model.Stretch]:
    first = 0
    for last in bits(~(column.joined & (column.own >> 1)) & column.own):
        slots = last + 1 - first
        regular = (column.regular & span(first, slots)).bit_count()
        yield model.Stretch(column.starts[first] // 60 % (24 * 60), regular, slots - regular, column.senior)
        first = last + 1


def _check_limits(section: PriorityBookingConfig, week: Sequence[Sequence[model.Stretch]], visit_types: int) -> None:
    if not any(week):
        raise ConfigError(
            "priority_booking",
            "No physician has a bookable slot on any day. Add bookable hours, or remove this section.",
        )
    slots = max(sum(stretch.regular_slots + stretch.overtime_slots for stretch in day) for day in week)
    if slots > MOST_SLOTS_A_DAY:
        raise ConfigError(
            "slot_minutes",
            f"The longest day has {slots:,} bookable slots, and priority_booking takes {MOST_SLOTS_A_DAY:,}. "
            "Use longer slots, or split the clinic.",
        )
    rate = sum(sum(priority.requests_per_day.values()) for priority in section.priorities)
    if rate * section.horizon_days > MOST_REQUESTS_IN_HORIZON:
        raise ConfigError(
            "priority_booking.horizon_days",
            f"{rate:,.0f} requests a day times {section.horizon_days} days is past the limit of "
            f"{MOST_REQUESTS_IN_HORIZON:,}. Shorten the horizon, or split the clinic.",
        )
    if len(section.priorities) * visit_types * section.horizon_days > MOST_PRICES:
        raise ConfigError(
            "priority_booking.horizon_days",
            f"{len(section.priorities)} priorities times {visit_types} visit types times "
            f"{section.horizon_days} days is past the limit of {MOST_PRICES:,}. "
            "Shorten the horizon, or merge like visit types.",
        )
