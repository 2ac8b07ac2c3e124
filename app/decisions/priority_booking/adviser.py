"""Chooses the day for a request that has a wait target, and says what each day would cost a course."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, Literal

from app.clinics.config import ClinicConfig
from app.clinics.sections import PriorityBookingConfig
from app.decisions.advice import Advice, BookView, CourseTerms, DayRequest, Need, Option, Table, Tables
from app.decisions.layouts import Layouts
from app.decisions.priority_booking.limits import check_limits
from app.decisions.priority_booking.problems import Compiler, by_urgency
from app.decisions.priority_booking.teams import Team, teams_of
from app.decisions.weekly_needs import WeeklyNeeds
from app.decisions.wording import NO_ROOM, timing
from app.kit.words import day_in_words
from solvers.clinic.courses import Bookable, EarliestFirst, Prices, Wanted, rank_courses
from solvers.clinic.day_sheet import CLOSED, DaySheet
from solvers.course_booking.policy import CoursePolicy, CoursePrices, Patient, PriceTable
from solvers.priority_booking.booking_round import plan_round
from solvers.priority_booking.course_prices import SummedPrices
from solvers.priority_booking.policy import Baseline, BaselineName, Choice, DaysAhead, Request
from solvers.priority_booking.priced import PricedPolicy, solved_policy

_DAYS_RANKED = 5
_UNTIL_SOLVED: BaselineName = "myopic"

Rule = Baseline | PricedPolicy | CoursePolicy


class Adviser:
    def __init__(self, config: ClinicConfig, baseline: BaselineName | None = None) -> None:
        """`baseline` decides in place of the config's policy, for an evaluation."""
        section = config.priority_booking
        assert section is not None
        if baseline is None and (section.policy == "myopic" or section.policy == "first_available"):
            baseline = section.policy
        self._config, self.layouts = config, Layouts(config)
        self.priority_ids = tuple(priority.id for priority in by_urgency(section))
        """The most urgent first, as in the problems."""
        self.teams = [TeamAdviser(config, section, team, self.layouts, baseline) for team in teams_of(config)]
        self._team_for = {name: team for team in self.teams for name in team.compiler.team.visit_types}

    def needs(self, now: float) -> Mapping[Need, float]:
        check_limits(self._config, self.layouts, now)
        return {need: first_use for team in self.teams for need, first_use in team.needs(now).items()}

    def rank_days(self, request: DayRequest, book: BookView, tables: Tables) -> Advice[date]:
        return self._team_for[request.visit_type].rank_days(request, book, tables)

    def course_terms(self, first: DayRequest, visits: int, book: BookView, tables: Tables) -> CourseTerms:
        return self._team_for[first.visit_type].course_terms(first, visits, book, tables)

    def plan_round(
        self, requests: Sequence[DayRequest], book: BookView, tables: Tables
    ) -> Sequence[tuple[int, Advice[date] | None]]:
        plan: list[tuple[int, Advice[date] | None]] = []
        for team in self.teams:
            theirs = [index for index, request in enumerate(requests) if self._team_for[request.visit_type] is team]
            planned = team.plan_round([requests[index] for index in theirs], book, tables)
            plan += [(theirs[index], advice) for index, advice in planned]
        return plan

    def start_day(self, book: BookView, tables: Tables) -> Mapping[str, Any]:
        """The book is this model's whole state, so there is nothing to remember."""
        return {}


class TeamAdviser:
    def __init__(
        self,
        config: ClinicConfig,
        section: PriorityBookingConfig,
        team: Team,
        layouts: Layouts,
        baseline: BaselineName | None,
    ) -> None:
        self.compiler = Compiler(config, section, team)
        self._members, self._visit_types = team.physician_ids, team.visit_types
        self._priorities = by_urgency(section)
        self._ranks = {priority.id: rank for rank, priority in enumerate(self._priorities)}
        self._extra_day = timedelta(section.same_day)
        self._baseline = Baseline(self.compiler.without_rota, baseline or _UNTIL_SOLVED)
        self._needs = None
        if baseline is None:
            self._needs = WeeklyNeeds(layouts, self.compiler.need)
        self._read = lru_cache(maxsize=2)(_read_table)

    def needs(self, now: float) -> Mapping[Need, float]:
        if self._needs is None:
            return {}
        return self._needs.upcoming(now)

    def rank_days(self, request: DayRequest, book: BookView, tables: Tables) -> Advice[date]:
        table_id, rule = self._rule(book, tables)
        asked = self._request(request, book)
        if not isinstance(rule, CoursePolicy):
            return self._advice_by_lead(request, rule.rank(asked, self._days_ahead(book)), book, table_id, rule)
        # Among courses, a single visit is a course of one. Only its day is wanted, so it needs no clock.
        terms = self.course_terms(request, 1, book, tables)
        wanted = Wanted(request.visit_type, self._baseline.slots(asked), visits=1)
        courses = rank_courses(wanted, terms.dates, terms.prices, tuple, _DAYS_RANKED)
        return self._advice(request, [(course.days[0], course.cost) for course in courses], table_id, rule)

    def course_terms(self, first: DayRequest, visits: int, book: BookView, tables: Tables) -> CourseTerms:
        table_id, rule = self._rule(book, tables)
        asked, sheet, due = self._request(first, book), self._sheets(book), self._due(first)
        day_zero = book.today - self._extra_day
        prices: Prices
        if isinstance(rule, CoursePolicy):
            patient = Patient(asked.priority, self._baseline.slots(asked), visits, book.today, due)
            prices = CoursePrices(rule, patient, sheet)
        elif isinstance(rule, PricedPolicy):
            prices = SummedPrices(rule, asked, self._days_ahead(book), day_zero)
        else:
            patience = min(rule.days_left(asked) + rule.patience[asked.priority], rule.problem.horizon_days)
            prices = EarliestFirst(day_zero + timedelta(patience))
        dates = Bookable(day_zero + timedelta(asked.earliest_lead), book.last_day, sheet)
        return CourseTerms(dates, prices, self._source(table_id), rule.name, table_id, due)

    def plan_round(
        self, requests: Sequence[DayRequest], book: BookView, tables: Tables
    ) -> list[tuple[int, Advice[date] | None]]:
        table_id, rule = self._rule(book, tables)
        asked = [self._request(request, book) for request in requests]
        if isinstance(rule, CoursePolicy):
            order = sorted(range(len(asked)), key=lambda index: (asked[index].priority, -asked[index].waited_days))
            return [(index, None) for index in order]
        plan: list[tuple[int, Advice[date] | None]] = []
        for index, ranked in plan_round(rule, asked, self._days_ahead(book)).items():
            advice = None
            if ranked:
                advice = self._advice_by_lead(requests[index], ranked, book, table_id, rule)
            plan.append((index, advice))
        return plan

    def _rule(self, book: BookView, tables: Tables) -> tuple[str | None, Rule]:
        if self._needs and (found := self._needs.find(book.today, tables)):
            need, table = found
            return table.id, self._read(need, table)
        return None, self._baseline

    def _source(self, table_id: str | None) -> Literal["policy", "fallback"]:
        if self._needs and table_id is None:
            return "fallback"
        return "policy"

    def _rank(self, request: DayRequest) -> int:
        """With no priority, or one that the config has since dropped, a request is the least urgent."""
        return self._ranks.get(request.priority or "", len(self._ranks) - 1)

    def _due(self, request: DayRequest) -> date:
        target_days = self._priorities[self._rank(request)].target_days
        return request.due_date or request.requested_on + timedelta(target_days)

    def _request(self, request: DayRequest, book: BookView) -> Request:
        priority = self._rank(request)
        target_days = self._priorities[priority].target_days
        days_left = (self._due(request) - book.today).days
        if request.due_date is None:
            days_left = min(days_left, target_days)  # A round at the day's end may count from before the request.
        earliest_lead = 1
        if request.earliest_date:
            earliest_lead = max(1, (request.earliest_date - book.today + self._extra_day).days)
        return Request(
            priority=priority,
            visit_type=self._visit_types.index(request.visit_type),
            waited_days=target_days - days_left,
            earliest_lead=earliest_lead,
            visit_id=request.visit_type,
            slots=request.slots,
        )

    def _sheets(self, book: BookView) -> Callable[[date], DaySheet]:
        members = self._members
        if members is None:
            return book.sheet
        return lambda day: book.sheet(day).only(members)

    def _days_ahead(self, book: BookView) -> DaysAhead:
        """The model's day 1 is tomorrow, or today if that can be booked."""
        day_zero = book.today - self._extra_day
        zero, last, sheet_of = day_zero.toordinal(), book.last_day.toordinal(), self._sheets(book)

        def sheet(lead: int) -> DaySheet:
            if zero + lead > last:
                return CLOSED
            return sheet_of(date.fromordinal(zero + lead))

        return DaysAhead(day_zero.weekday(), sheet)

    def _advice_by_lead(
        self, request: DayRequest, ranked: Sequence[Choice], book: BookView, table_id: str | None, rule: Rule
    ) -> Advice[date]:
        day_zero = book.today - self._extra_day
        costs = [(day_zero + timedelta(choice.lead), choice.cost) for choice in ranked]
        return self._advice(request, costs, table_id, rule)

    def _advice(
        self, request: DayRequest, costs: Sequence[tuple[date, float]], table_id: str | None, rule: Rule
    ) -> Advice[date]:
        reason = NO_ROOM
        if costs:
            day = costs[0][0]
            reason = f"We can see you on {day_in_words(day)}, which is {timing(day, self._due(request))}."
        if table_id is None:
            return Advice([Option(day, None) for day, _ in costs], self._source(None), rule.name, None, reason)
        options = []
        for day, cost in costs:
            # A round may pass over a day that is cheaper for this patient alone; no cost describes that.
            extra = round(cost - costs[0][1], 2)
            options.append(Option(day, abs(extra) if extra >= 0 else None))
        return Advice(options, "policy", rule.name, table_id, reason, "cost")


def _read_table(need: Need, table: Table) -> PricedPolicy | CoursePolicy:
    if need.solver == "course_booking":
        return CoursePolicy(PriceTable.from_arrays(table.solution.arrays))
    return solved_policy(need.problem, table.solution)
