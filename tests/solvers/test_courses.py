"""Placing a course, pricing it, and the tuner's simulator against the service's own code."""

import importlib
import json
import os
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.decisions.advice import DayRequest
from app.decisions.advisers import Advisers
from app.decisions.courses import CourseRequest
from app.decisions.priority_booking.evaluate import evaluate
from app.decisions.simulated_book import SimulatedBook
from benchmarks._queues import SolvedTables, against, example
from benchmarks.courses import greedy
from examples.chum_courses import REAL_YEAR, mean_days_overdue, read_instance
from solvers.clinic.day_sheet import Place, bits
from solvers.course_booking import describe
from solvers.course_booking.demand import draw_requests
from solvers.course_booking.policy import PriceTable
from solvers.course_booking.simulate import Simulator
from solvers.solution import no_progress

MONDAY = date(2027, 3, 15)
MORNINGS = {day: ["08:00-10:00"] for day in ("mon", "tue", "wed", "thu", "fri")}
TABLES = SolvedTables()


class NoTables:
    def find(self, need):
        return None


@pytest.fixture(autouse=True)
def brief_tuning(monkeypatch):
    monkeypatch.setattr(importlib.import_module("solvers.course_booking.solve"), "_WORK", 60_000_000)


def unit(physicians=({}, {}), **fields):
    return ClinicConfig.model_validate(
        {
            "name": "Unit",
            "timezone": "Europe/London",
            "slot_minutes": 15,
            "physicians": [{"id": f"m{number}", "hours": MORNINGS} | one for number, one in enumerate(physicians)],
            "visit_types": [{"id": "t", "duration": {"distribution": "fixed", "mean_minutes": 15}}],
        }
        | fields
    )


def by_priority(**section):
    """Demand is about the capacity of two machines' mornings."""
    urgent = {"id": "urgent", "target_days": 3, "delay_cost_per_day": 100, "requests_per_day": {"t": 1}}
    routine = {"id": "routine", "target_days": 14, "delay_cost_per_day": 5, "requests_per_day": {"t": 1.5}}
    urgent["courses"] = [{"visits": 1}, {"visits": 3}]
    routine["courses"] = [{"visits": 12, "weight": 3}, {"visits": 4, "every": "week"}]
    routine["ready_after_days"] = [2, 5]
    costs = {"overtime_cost_per_slot": 30, "idle_cost_per_slot": 0}
    return {"horizon_days": 150, **costs, "priorities": [urgent, routine]} | section


def day(lead):
    return MONDAY + timedelta(lead)


class Desk:
    def __init__(self, config, tables=TABLES):
        self.calendar, self.advisers, self.tables = Calendar(config), Advisers(config), tables
        self.book = SimulatedBook(config, self.calendar, MONDAY)

    def rank(self, count, every="open_day", priority=None, earliest=None, slots=None, due=None, **wishes):
        first = DayRequest("t", priority, self.book.today, earliest, slots, due)
        return self.advisers.courses.rank(CourseRequest(first, count, every, **wishes), self.book, self.tables)

    def best(self, *args, **kwargs):
        return self.rank(*args, **kwargs).ranked[0].choice

    def times(self, course):
        return [f"{self.calendar.local(start):%H:%M}" for start in course.starts]


def test_a_course_skips_closed_days_and_keeps_its_time_across_a_clock_change():
    desk = Desk(unit(closed_dates=[str(day(11))]))
    course = desk.best(4, earliest=day(9), preferred_minute=9 * 60)
    assert course.days == (day(9), day(10), day(14), day(15))
    assert desk.times(course) == ["09:00"] * 4


def test_a_weekly_course_keeps_its_weekday_and_skips_a_closed_week():
    assert Desk(unit(closed_dates=[str(day(7))])).best(3, "week").days == (day(0), day(14), day(21))


def test_a_course_stays_with_one_machine_and_waits_for_it():
    desk = Desk(unit())
    desk.book.take(day(1), Place(0, 0, 0), 8)
    desk.book.take(day(2), Place(1, 0, 0), 8)
    course = desk.best(3)
    assert (course.physician_id, course.days[0]) == ("m0", day(2))
    assert desk.rank(3, latest_date=day(1)).ranked == []
    assert desk.best(3, earliest=day(3), preferred_physician_id="m1").physician_id == "m1"


def test_a_course_past_the_horizon_fits_nowhere():
    desk = Desk(unit(horizon_days=7))
    assert desk.rank(6).ranked and not desk.rank(7).ranked
    assert len(desk.advisers.courses.days(MONDAY, 7, "open_day", "t", desk.book)) == 6


def test_no_times_are_steadier_than_those_chosen():
    late_tuesday = MORNINGS | {"tue": ["08:20-10:20"]}
    config, rng, drifts = unit([{"hours": late_tuesday}]), np.random.default_rng(0), []
    for _ in range(60):
        desk = Desk(config)
        for lead, slot in product(range(3), range(8)):
            if rng.random() < 0.3:
                desk.book.take(day(lead), Place(0, slot, 0), 1)
        course = desk.best(3, slots=2)
        columns = [sheet.columns[0] for sheet in course.sheets]
        options = [[column.starts[slot] % 86_400 for slot in bits(column.openings("t", 2))] for column in columns]
        chosen = tuple(start % 86_400 for start in course.starts)
        assert chosen in product(*options)
        # The drift of three times from the best usual time, their median, is their range.
        assert np.ptp(chosen) == min(map(np.ptp, product(*options)))
        drifts.append(np.ptp(chosen))
    assert min(drifts) == 0 < max(drifts)


def test_a_course_leaves_the_scarcer_machine_free():
    types = [{"id": name, "duration": {"distribution": "fixed", "mean_minutes": 15}} for name in ("t", "rare")]
    assert Desk(unit([{}, {"visit_types": ["t"]}], visit_types=types)).best(5).physician_id == "m1"


def test_overtime_is_used_only_to_be_on_time():
    desk = Desk(unit([{"overtime_minutes": 30}], priority_booking=by_priority()), NoTables())
    desk.book.take(day(3), Place(0, 0, 0), 8)
    assert desk.best(3, priority="routine").days[0] == day(4)
    advice = desk.rank(3, priority="urgent")
    assert (advice.source, desk.times(advice.ranked[0].choice)) == ("fallback", ["09:45", "09:45", "10:00"])
    assert desk.best(3, priority="routine", due=day(-9), latest_date=day(1)).overtime == 1


@pytest.mark.parametrize("policy", ["level_load", "alp", "myopic", "first_available"])
@pytest.mark.parametrize("same_day", [False, True])
def test_every_policy_places_a_course_with_no_stated_mix(policy, same_day, monkeypatch):
    monkeypatch.setattr("solvers.priority_booking._level_load._WORK", 1_000_000)
    section = by_priority(policy=policy, same_day=same_day, horizon_days=21)
    for priority in section["priorities"]:
        del priority["courses"]
    advice = Desk(unit(priority_booking=section)).rank(5, priority="urgent", due=day(not same_day))
    assert (advice.source, advice.ranked[0].choice.days[0]) == ("policy", day(not same_day))


def test_a_long_routine_course_leaves_the_last_room_to_an_urgent_one():
    desk = Desk(unit(priority_booking=by_priority()))
    for lead in range(30):
        if desk.book.sheet(day(lead)).columns:
            desk.book.take(day(lead), Place(0, 0, 0), 8)
            desk.book.take(day(lead), Place(1, 0, 0), 7)
    assert desk.best(12, priority="routine").days[0] > day(14)
    assert desk.best(3, priority="urgent").days[0] <= day(3)
    single = desk.advisers.days.rank_days(DayRequest("t", "urgent", MONDAY, None), desk.book, TABLES)
    assert single.policy_id and single.ranked[0].choice <= day(3)


@pytest.mark.parametrize("same_day", [False, True])
def test_the_tuner_books_one_slot_visits_as_the_service_does(same_day):
    # With one machine, times of day cannot change who takes a course.
    machine = {"hours": {name: ["08:00-12:00"] for name in MORNINGS}, "overtime_minutes": 15}
    desk = Desk(unit([machine], priority_booking=by_priority(same_day=same_day)))
    (need,) = desk.advisers.needs(desk.calendar.instant(MONDAY))
    problem, solution = need.problem, TABLES.find(need).solution
    requests = draw_requests(problem, np.arange(90) % 7 < 5, np.random.default_rng(1), scale=1.2)
    simulated, _ = Simulator(problem, lost_slots=0).book(PriceTable.from_arrays(solution.arrays), requests, 90)
    served = []
    for today, number, ready in requests.tolist():
        kind = problem.kinds[number]
        desk.book.begin(day(today))
        every, priority = "week" if kind.weekly else "open_day", ("urgent", "routine")[kind.priority]
        course = desk.best(kind.visits, every, priority, day(today + ready))
        desk.book.book_course(course)
        served.append((course.days[0] - MONDAY).days)
    assert simulated.tolist() == served
    assert json.dumps(describe(problem, solution), allow_nan=False)


def test_evaluation_reports_days_overdue_and_the_table_protects_the_urgent(monkeypatch):
    monkeypatch.setattr("app.decisions.priority_booking.evaluate_courses._REQUESTS_A_RUN", 250)
    (comparison,) = evaluate(unit(priority_booking=by_priority()), TABLES, runs=3, seed=0, progress=no_progress)
    own, plain, _ = against(comparison, "first_available", "days_overdue.urgent")
    assert own < plain / 2
    assert "days_overdue.routine" in comparison.outcomes[0].values


def test_a_mix_that_cannot_be_booked_is_refused():
    with pytest.raises(ConfigError, match="Raise the horizon") as caught:
        Advisers(unit(priority_booking=by_priority(horizon_days=21))).days.needs(0)
    assert caught.value.field == "priority_booking.priorities[1].courses[1].visits"
    section = by_priority()
    section["priorities"][0]["courses"][0]["visit_type"] = "x"
    with pytest.raises(ConfigError, match="Unknown visit type"):
        Advisers(unit(priority_booking=section)).days.needs(0)


def test_the_example_states_its_mix_of_courses():
    (need,) = Advisers(example("radiotherapy-courses")).needs(0)
    assert need.solver == "course_booking" and need.problem.regular_slots == [840] * 5 + [0, 0]


@pytest.mark.skipif(not os.environ.get("SLOTWISE_DATA_DIR"), reason="SLOTWISE_DATA_DIR is not set")
def test_the_greedy_rule_gives_the_published_figures():
    year = read_instance(Path(os.environ["SLOTWISE_DATA_DIR"]) / "chum-courses" / REAL_YEAR)
    overdue = mean_days_overdue(year.requests, greedy(year))
    assert (overdue["all"], overdue["P2"]) == pytest.approx((17.80, 3.91), abs=0.005)
