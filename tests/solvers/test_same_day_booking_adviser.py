"""Same-day decisions on a real calendar, and their evaluation."""

import json
from dataclasses import replace
from datetime import date, timedelta

import pytest

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.decisions.advice import DayRequest
from app.decisions.same_day_booking.adviser import Adviser
from app.decisions.same_day_booking.evaluate import evaluate
from app.decisions.simulated_book import SimulatedBook
from benchmarks._queues import SolvedTables, against, example
from solvers.same_day_booking import describe
from solvers.solution import no_progress

MONDAY = date(2027, 1, 4)
TABLES = SolvedTables()


class NoTables:
    def find(self, need):
        return None


def configured(name="paper-same-day", clinic=(), physician=(), **section):
    data = example(name).model_dump(mode="json") | dict(clinic)
    data["same_day_booking"] |= section
    data["physicians"][0] |= dict(physician)
    return ClinicConfig.model_validate(data)


def day(lead):
    return MONDAY + timedelta(lead)


class Desk:
    def __init__(self, config=None, tables=TABLES):
        config = config or configured()
        self.adviser, self.calendar, self.tables = Adviser(config), Calendar(config), tables
        self.book = SimulatedBook(config, self.calendar, MONDAY)

    def advise(self, earliest=None):
        request = DayRequest("consultation", None, self.book.today, earliest)
        return self.adviser.rank_days(request, self.book, self.tables)

    def ask(self, count, earliest=None):
        """Books that many requests, and returns their days counted from Monday; None for no room."""
        leads = []
        for _ in range(count):
            ranked = self.advise(earliest).ranked
            if ranked:
                self.book.book(ranked[0].choice, "consultation", 1, follow_up=earliest is not None)
            leads.append((ranked[0].choice - MONDAY).days if ranked else None)
        return leads

    def fill(self, lead, count):
        for _ in range(count):
            self.book.book(day(lead), "consultation", 1)
        self.book.begin(self.book.today)


def test_live_requests_show_the_thresholds():
    leads = Desk().ask(20)
    assert [number for number, lead in enumerate(leads, 1) if lead == 0] == [*range(1, 11), 20]
    assert leads[10] == 1


@pytest.mark.parametrize(("cost", "taken"), [(1, 11), (5, 12)])
def test_a_cost_of_waiting_raises_the_threshold(cost, taken):
    assert Desk(configured(lead_time_cost_per_day=cost)).ask(taken + 1) == [0] * taken + [1]


def test_advice_is_ranked_and_names_its_table():
    desk = Desk()
    desk.ask(10)
    advice = desk.advise()
    costs = [option.extra_cost for option in advice.ranked]
    assert (advice.source, advice.rule, bool(advice.policy_id)) == ("policy", "optimal", True)
    assert costs == sorted(costs) and costs[0] == 0
    assert MONDAY in [option.choice for option in advice.ranked[1:]]


@pytest.mark.parametrize(("policy", "source"), [("optimal", "fallback"), ("open_access", "policy")])
def test_open_access_fills_today_and_its_overtime(policy, source):
    desk = Desk(configured(policy=policy), NoTables())
    assert (desk.advise().source, len(desk.adviser.needs(0))) == (source, int(policy == "optimal"))
    assert desk.ask(21) == [0] * 20 + [1]


def test_a_follow_up_keeps_to_its_earliest_date():
    assert Desk().ask(2, earliest=day(9)) == [9, 9]


def test_bookings_far_ahead_are_no_backlog():
    desk = Desk()
    for lead in range(20, 40):
        desk.fill(lead, 5)
    assert desk.ask(20) == Desk().ask(20)


def test_slots_that_have_passed_are_no_capacity():
    desk = Desk()
    desk.book.pass_time(desk.calendar.instant(MONDAY, 12 * 60))
    assert desk.ask(4) == [0, 0, 1, 1]


def test_an_absence_shrinks_today_and_closes_tomorrow():
    desk = Desk()
    for lead, lost in ((0, 0b111111), (1, (1 << 20) - 1)):
        sheet = desk.book.sheet(day(lead))
        left = sheet.columns[0].present & ~lost
        desk.book.store(day(lead), replace(sheet, columns=(sheet.columns[0]._replace(present=left, free=left),)))
    leads = desk.ask(12)
    assert leads[:4] == [0] * 4 and set(leads[4:]) <= {0, 2, 3} and leads.count(0) <= 6


def test_closed_days_count_towards_the_wait():
    closed = {"closed_dates": [str(day(lead)) for lead in range(1, 5)]}
    leads = Desk(configured(clinic=closed, lead_time_cost_per_day=1)).ask(20)
    assert set(leads) == {0, 5}
    assert leads.count(0) > Desk(configured(lead_time_cost_per_day=1)).ask(20).count(0)


def test_a_short_day_gets_a_smaller_limit():
    hours = example("paper-same-day").physicians[0].hours.model_dump() | {"tue": ["08:00-09:00"]}
    leads = Desk(configured(physician={"hours": hours})).ask(20, earliest=day(1))
    assert 1 <= leads.count(1) <= 3 < leads.count(2)


@pytest.mark.parametrize("horizon", [1, 14])
def test_nobody_is_left_out_while_a_day_has_room(horizon):
    room = 20 * (horizon + 1)
    leads = Desk(configured(clinic={"horizon_days": horizon})).ask(room + 1)
    assert leads.index(None) == room


def test_a_book_past_the_table_falls_back():
    desk = Desk()
    for lead in range(1, 14):
        desk.fill(lead, 10)
    assert desk.advise().source == "fallback"


@pytest.mark.parametrize(
    "memory",
    [
        {"other_policy": [1]},
        {"limit": "ten", "next_limit": None},
        {"limit": 400, "next_limit": 400, "next_limit_from": "2027-01-01"},
        {"limit": 5, "next_limit": 9, "next_limit_from": "9999-12-31"},
        {"limit": 5, "next_limit": 6, "next_limit_from": "0001-01-01"},
        {"limit": 5, "next_limit": 6, "next_limit_from": 7},
    ],
)
def test_strange_memory_is_ignored(memory):
    desk = Desk()
    desk.book.memory = memory
    assert desk.adviser.start_day(desk.book, TABLES) == Desk().adviser.start_day(Desk().book, TABLES)
    assert desk.ask(20) == Desk().ask(20)


def test_a_change_of_limit_spares_full_days_and_survives_skipped_ones():
    desk = Desk(configured(follow_ups_per_day=9, requests_per_day=2))
    desk.book.memory = {"limit": 5, "next_limit": 5, "next_limit_from": str(day(-1))}
    for lead in range(3):
        desk.fill(lead, 5)
    desk.book.memory = json.loads(json.dumps(desk.adviser.start_day(desk.book, TABLES)))
    assert desk.book.memory == {"limit": 5, "next_limit": 6, "next_limit_from": str(day(3))}
    assert desk.ask(7, earliest=day(1)) == [3] * 6 + [4]
    desk.book.begin(day(10))
    assert desk.ask(7, earliest=day(11)) == [11] * 6 + [12]


def test_a_round_places_the_longest_wait_first():
    desk = Desk()
    requests = [DayRequest("consultation", None, day(-waited), None) for waited in (1, 3, 2)]
    assert desk.adviser.plan_round(requests, desk.book, TABLES) == [(1, None), (2, None), (0, None)]


def test_capacity_is_slots_over_the_mean_visit():
    assert next(iter(Adviser(example("family-practice")).needs(0))).problem.capacity == pytest.approx(48 / 1.35)


def test_too_much_demand_is_refused_at_once():
    with pytest.raises(ConfigError) as caught:
        Adviser(configured(requests_per_day=5000)).needs(0)
    assert caught.value.field == "same_day_booking.requests_per_day"


@pytest.mark.parametrize(
    "changes",
    [
        {"requests_per_day": 0},
        {"requests_per_day": 0, "follow_ups_per_day": 3},
        {"overtime_cost_per_visit": 0, "idle_cost_per_visit": 0},
        {"show_rate": {"by_lead_days": {"0": 0, "2": 1}}},
        {"physician": {"overtime_minutes": 0}},
        {"physician": {"hours": {"sat": ["08:00-08:30"]}}},
        {"physician": {"bookable_hours": {}}},
    ],
    ids=str,
)
def test_odd_clinics_solve_and_evaluate(changes):
    config = configured(**changes)
    for need in Adviser(config).needs(0):
        solution = TABLES.find(need).solution
        assert solution.summary.stop_reason == "converged"
        assert json.dumps(describe(need.problem, solution), allow_nan=False)
    assert len(evaluate(config, TABLES, runs=2, seed=0, progress=no_progress)) == 2


def test_the_policy_beats_open_access_at_the_family_practice():
    for comparison in evaluate(example("family-practice"), TABLES, runs=4, seed=3, progress=no_progress):
        assert against(comparison, "open_access", "cost")[2].low > 0


def test_the_calendar_simulation_agrees_with_the_paper():
    before_opening, _ = evaluate(example("paper-same-day"), TABLES, runs=6, seed=3, progress=no_progress)
    own, open_access, _ = against(before_opening, "open_access", "cost")
    assert (own, open_access) == pytest.approx((8.92, 16.34), rel=0.12)
