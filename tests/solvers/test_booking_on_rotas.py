"""The day and offers policies on rotas by date, nights, skills and late release."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from app.clinics.calendar import Calendar, dates
from app.clinics.config import ClinicConfig
from app.decisions.advice import DayRequest
from app.decisions.advisers import Advisers
from app.decisions.layouts import Layouts, regular_slots
from app.decisions.priority_booking.adviser import Adviser
from app.decisions.priority_booking.evaluate import evaluate
from app.decisions.simulated_book import SimulatedBook
from benchmarks._priority_replay import FIRST_MONDAY, replay
from benchmarks._queues import SolvedTables, example
from solvers.priority_booking.demand import Demand
from solvers.priority_booking.priced import solved_policy
from solvers.priority_booking.simulate import _book_all
from solvers.solution import no_progress

MONDAY = date(2027, 3, 1)
WEEKDAYS = "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR"
TABLES = SolvedTables()


class Planned:
    """Has only the tables that were asked for ahead."""

    def __init__(self, needs):
        self.needs = needs

    def find(self, need):
        return TABLES.find(need) if need in self.needs else None


@pytest.fixture(autouse=True)
def brief_tuning(monkeypatch):
    monkeypatch.setattr("solvers.priority_booking._level_load._WORK", 2_000_000)
    monkeypatch.setattr("solvers.offers._tune._MOST_DAYS", 100)


def changed(name, **fields):
    return ClinicConfig.model_validate(example(name).model_dump(mode="json", exclude_unset=True) | fields)


def shift(hours, repeat=WEEKDAYS, **fields):
    return {"hours": hours, "from": str(FIRST_MONDAY), "repeat": repeat} | fields


def scanners(**section):
    """Overlapping skills, a shift for one type, late release, and one Saturday in two."""
    rates = {"a": 3, "b": 1.5}
    priorities = [
        {"id": name, "target_days": days, "delay_cost_per_day": 90 / days, "requests_per_day": rates}
        for name, days in (("urgent", 2), ("routine", 9))
    ]
    duration = {"distribution": "gamma", "mean_minutes": 20, "sd_minutes": 5}
    return changed(
        "imaging-unit",
        slot_minutes=15,
        assignment=None,
        visit_types=[{"id": "a", "duration": duration}, {"id": "b", "slots": 2, "duration": duration}],
        physicians=[
            {"id": "both", "shifts": [shift("08:00-09:00", visit_types=["b"]), shift("10:00-11:00", release_days=2)]},
            {
                "id": "one",
                "visit_types": ["a"],
                "overtime_minutes": 30,
                "shifts": [shift("09:00-10:00"), shift("09:00-11:00", "FREQ=WEEKLY;INTERVAL=2;BYDAY=SA")],
            },
        ],
        priority_booking={
            "horizon_days": 9,
            "overtime_cost_per_slot": 100,
            "idle_cost_per_slot": 50,
            "priorities": priorities,
        }
        | section,
    )


def test_the_typical_week_follows_the_rota_and_passes_over_rare_days():
    layouts = Layouts(example("rota-practice"))
    before, after = layouts.typical_week(date(2027, 1, 4)), layouts.typical_week(date(2027, 3, 15))
    assert [bool(layout) for layout in before] == [True] * 5 + [False] * 2
    assert (before[0][2].minutes[0], after[0][2].minutes[0]) == (8 * 60, 11 * 60)
    assert regular_slots(after[0]) == 88


@pytest.mark.parametrize(
    "name", ["rota-practice", "night-urgent-care", "skill-mix-practice", "staged-release-practice"]
)
def test_a_few_offers_tables_planned_ahead_decide_every_date_of_the_horizon(name):
    config = example(name)
    calendar, advisers, visit_type = Calendar(config), Advisers(config), config.visit_types[0].id
    today = date(2027, 3, 15) if name == "night-urgent-care" else MONDAY  # Its horizon has the clock change.
    now = calendar.instant(today)
    tables = Planned(advisers.offers.needs(now))
    assert len(tables.needs) + len(advisers.days.needs(now)) <= 4
    book = SimulatedBook(config, calendar, today)
    for day in dates(today, book.last_day):
        if book.sheet(day).regular_slots:
            shown, advice = advisers.offers.offer(book.sheet(day), day, now, visit_type, None, None, 4, tables)
            assert (shown > 0, advice.source) == (True, "policy"), day


def test_new_hours_have_their_table_a_week_ahead_and_the_old_one_stands_in():
    rota = [shift("08:00-10:00", until="2027-03-14"), shift("08:00-11:00") | {"from": "2027-03-15"}]
    config = changed("staged-release-practice", offers=None, physicians=[{"id": "one", "shifts": rota}])
    calendar, adviser = Calendar(config), Advisers(config).days
    old = adviser.needs(calendar.instant(date(2027, 2, 1)))
    both = adviser.needs(calendar.instant(date(2027, 2, 22)))
    assert [round(need.problem.capacity, 1) for need in both] == [6.4, 9.6]
    later = date(2027, 4, 5)
    request, book = DayRequest("return", None, later, None), SimulatedBook(config, calendar, later)
    assert adviser.rank_days(request, book, Planned(old)).source == "policy"


def test_a_rota_that_has_ended_needs_no_table_and_has_no_room():
    config = scanners()
    ended = [{"id": "both", "shifts": [shift("08:00-09:00", until="2018-02-01")]}]
    config = ClinicConfig.model_validate(config.model_dump(mode="json", exclude_unset=True) | {"physicians": ended})
    calendar, adviser = Calendar(config), Adviser(config)
    assert adviser.needs(calendar.instant(MONDAY)) == {}
    book = SimulatedBook(config, calendar, MONDAY)
    assert adviser.rank_days(DayRequest("a", None, MONDAY, None), book, TABLES).ranked == []


def test_booking_and_offers_leave_the_only_physiotherapist_free_even_on_the_day():
    config = example("skill-mix-practice")
    calendar, adviser = Calendar(config), Advisers(config).offers
    sheet = calendar.empty_sheet(MONDAY)
    assert sheet.columns[sheet.best_place("consultation", 1).column].physician_id == "doctor"
    shown, advice = adviser.offer(sheet, MONDAY, calendar.instant(MONDAY, 420), "consultation", None, None, 4, TABLES)
    assert {sheet.columns[option.choice.column].physician_id for option in advice.ranked[:shown]} == {"doctor"}


def test_machines_that_share_no_work_are_priced_apart():
    config = example("imaging-unit")
    calendar, adviser = Calendar(config), Adviser(config)
    assert [need.label for need in adviser.needs(0)] == [
        "level_load over 28 days, for x-ray, ct, ct-angiogram",
        "level_load over 28 days, for mri",
    ]
    book, request = SimulatedBook(config, calendar, MONDAY), DayRequest("mri", "routine", MONDAY, None)
    before = adviser.rank_days(request, book, TABLES)
    best = before.ranked[0].choice
    for _ in range(50):
        book.book(best, "x-ray", 1)
    assert adviser.rank_days(request, book, TABLES) == before
    for _ in range(18):
        book.book(best, "mri", 4)
    assert adviser.rank_days(request, book, TABLES).ranked[0].choice != best


@pytest.mark.parametrize("same_day", [False, True])
def test_the_simulator_books_a_dated_rota_as_the_service_does(same_day, monkeypatch):
    monkeypatch.setattr("solvers.priority_booking._round_program._MOST_CHOICES", 0)
    config = scanners(same_day=same_day)
    adviser = Adviser(config)
    (need,) = adviser.needs(0.0 + Calendar(config).instant(FIRST_MONDAY))
    fortnight = dates(FIRST_MONDAY, FIRST_MONDAY + timedelta(13))
    rota = [adviser.teams[0].compiler.stretches(adviser.layouts.on(day)) for day in fortnight]
    demand = replace(Demand.poisson(need.problem, 70, np.random.default_rng(1)), rota=rota)
    simulated = _book_all(solved_policy(need.problem, TABLES.find(need).solution), demand)
    # Where today can be booked, the model's day of a request is the clinic's day before.
    served = replay(config, TABLES, Demand(demand.requests + np.array([same_day, 0, 0]), 70 + same_day))
    assert simulated.day.tolist() == served.day.tolist()
    assert 5 in served.day % 7 and (served.day == demand.requests[:, 0] + 1).any()


def test_evaluation_counts_today_as_no_wait():
    results = {}
    for same_day in False, True:
        (comparison,) = evaluate(scanners(same_day=same_day), TABLES, runs=2, seed=0, progress=no_progress)
        results[same_day] = comparison.outcomes[0].values
    assert results[True]["mean_wait_days.urgent"].mean < results[False]["mean_wait_days.urgent"].mean
    assert results[True]["days_overdue.urgent"].mean < results[False]["days_overdue.urgent"].mean


def test_a_request_may_bring_its_own_length_and_due_date():
    config = example("radiotherapy-intake")
    adviser, book = Adviser(config), SimulatedBook(config, Calendar(config), MONDAY)

    def days(**own):
        advice = adviser.rank_days(DayRequest("short", "P4", MONDAY, None, **own), book, TABLES)
        return {(option.choice - MONDAY).days for option in advice.ranked}

    assert days(due_date=MONDAY + timedelta(2)) == {1, 2}
    assert days(slots=22) and not days(slots=23)


def small_practice(*rotas):
    section = example("staged-release-practice").same_day_booking.model_dump(mode="json", exclude_unset=True)
    physicians = [{"id": f"p{number}", "overtime_minutes": 60, "shifts": [one]} for number, one in enumerate(rotas)]
    section |= {"requests_per_day": 6, "follow_ups_per_day": 0}
    config = changed("staged-release-practice", offers=None, physicians=physicians, same_day_booking=section)
    calendar = Calendar(config)
    return Advisers(config).days, SimulatedBook(config, calendar, MONDAY), calendar


def test_overtime_that_has_passed_unused_does_not_make_today_look_full():
    adviser, book, calendar = small_practice(shift("08:00-09:00"), shift("14:00-15:00"))
    for _ in range(7):
        book.book(MONDAY, "return", 1)
    request = DayRequest("return", None, MONDAY, None)
    before = adviser.rank_days(request, book, TABLES)
    book.pass_time(calendar.instant(MONDAY, 13 * 60))
    assert adviser.rank_days(request, book, TABLES) == before and before.ranked[0].choice == MONDAY


def test_a_clinic_that_releases_everything_on_the_day_is_not_on_fallback():
    adviser, book, _ = small_practice(shift("08:00-10:00", release_days=0))
    advice = adviser.rank_days(DayRequest("return", None, MONDAY, None), book, TABLES)
    assert (advice.source, [option.choice for option in advice.ranked]) == ("policy", [MONDAY])
