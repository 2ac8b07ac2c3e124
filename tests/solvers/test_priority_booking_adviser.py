"""Live decisions and booking rounds."""

import subprocess
import sys
from dataclasses import replace
from datetime import timedelta
from itertools import product

import numpy as np
import pytest

from app.clinics.config_errors import ConfigError
from app.decisions.advice import DayRequest
from app.decisions.priority_booking.adviser import Adviser
from benchmarks._priority_replay import FIRST_MONDAY, SolvedTables, empty_book, example, problem_of, solved
from solvers.clinic.day_sheet import span
from solvers.priority_booking.booking_round import plan_round
from solvers.priority_booking.policy import DaysAhead, Request
from solvers.priority_booking.priced import solved_policy

POLICIES = ["level_load", "alp", "alp_stochastic", "myopic", "first_available"]
TABLES = SolvedTables()


class NoTables:
    def find(self, need):
        return None


def day(lead):
    return FIRST_MONDAY + timedelta(lead)


def request(priority="P2", visit_type="short", waited=0, earliest=None):
    return DayRequest(visit_type, priority, day(-waited), earliest and day(earliest))


def radiotherapy(policy="level_load"):
    config = example("radiotherapy-intake", policy)
    return Adviser(config), empty_book(config)


def copies(physicians, times):
    return [one.model_copy(update={"id": f"{one.id}-{copy}"}) for copy in range(times) for one in physicians]


def fill(book, leads, visit_type="short", slots=2):
    for lead in leads:
        while book.sheet(day(lead)).best_place(visit_type, slots):
            book.book(day(lead), visit_type, slots)


def ranked_days(adviser, asked, book):
    return [option.choice for option in adviser.rank_days(asked, book, TABLES).ranked]


def test_without_a_table_myopic_decides_and_says_so():
    adviser, book = radiotherapy()
    advice = adviser.rank_days(request(), book, NoTables())
    assert (advice.source, advice.rule, advice.policy_id) == ("fallback", "myopic", None)
    assert advice.reason == "We can see you on Tuesday 2 January, which is within the time that we aim for."


@pytest.mark.parametrize("policy", POLICIES)
def test_the_last_place_in_the_horizon_is_found(policy):
    adviser, book = radiotherapy(policy)
    assert len(adviser.needs(0)) == (policy not in ("myopic", "first_available"))
    fill(book, range(1, 28))
    advice = adviser.rank_days(request("P1"), book, TABLES)
    assert [option.choice for option in advice.ranked] == [day(28)]
    assert (advice.source, advice.rule) == ("policy", policy)
    assert "27 days later than we aim for" in advice.reason
    fill(book, [28])
    assert ranked_days(adviser, request("P1"), book) == []


@pytest.mark.parametrize("policy", POLICIES)
def test_days_are_open_and_not_before_the_earliest_date(policy):
    adviser, book = radiotherapy(policy)
    days = ranked_days(adviser, request(earliest=5), book)
    assert len(days) == 5 and min(days) == day(7) and all(found.weekday() < 5 for found in days)
    assert min(ranked_days(adviser, request(earliest=-3), book)) == day(1)
    assert ranked_days(adviser, request(earliest=29), book) == []


def test_level_load_takes_overtime_before_it_is_late():
    adviser, book = radiotherapy()
    fill(book, [1, 2])
    for _ in range(20):
        book.book(day(3), "short", 2)
    assert ranked_days(adviser, request(), book) == [day(3)]


def test_a_target_counts_from_the_day_of_the_request():
    adviser, book = radiotherapy()
    assert set(ranked_days(adviser, request("P4", waited=26), book)) == {day(1), day(2)}


def test_no_priority_is_the_least_urgent():
    adviser, book = radiotherapy()
    assert adviser.rank_days(request(None), book, TABLES) == adviser.rank_days(request("P4"), book, TABLES)


def test_an_absence_makes_a_day_dearer():
    adviser, book = radiotherapy()
    fill(book, [1])
    for lead in (2, 2, 2, 2, 2, 3, 3, 3, 3, 3):
        book.book(day(lead), "short", 2)
    best, other = ranked_days(adviser, request(), book)
    sheet, left = book.sheet(best), span(0, 6)
    columns = tuple(c._replace(present=left | c.present >> 16 << 16, free=c.free & ~span(6, 10)) for c in sheet.columns)
    book.store(best, replace(sheet, columns=columns))
    assert ranked_days(adviser, request(), book) == [other, best]


def test_a_lightly_loaded_alp_takes_the_earliest_regular_room():
    config = example("general-hospital", "alp")
    config = config.model_copy(update={"physicians": copies(config.physicians, 2)})
    book = empty_book(config)
    for lead in (1, 2):
        while book.sheet(day(lead)).free_regular_slots:
            book.book(day(lead), "return", 1)
    assert ranked_days(Adviser(config), request("routine", "return"), book)[0] == day(3)


@pytest.mark.parametrize("policy", POLICIES)
def test_scarce_room_goes_to_the_most_urgent_and_then_the_oldest(policy):
    adviser, book = radiotherapy(policy)
    fill(book, range(1, 28))
    for _ in range(20):
        book.book(day(28), "short", 2)
    waitlist = [request("P4"), request("P2", waited=1), request("P1", waited=40), request("P2", waited=9)]
    plan = adviser.plan_round(waitlist, book, TABLES)
    assert [(index, advice is not None) for index, advice in plan] == [(2, True), (3, True), (1, False), (0, False)]


def test_a_round_of_a_thousand_is_placed_as_planned():
    config, rng = example("general-hospital", "alp_stochastic"), np.random.default_rng(0)
    book = empty_book(config)
    kinds = list(product(config.priority_ids, config.visit_type_by_id))
    waitlist = [request(*kinds[n], waited=int(rng.integers(5))) for n in rng.integers(len(kinds), size=1000)]
    plan = Adviser(config).plan_round(waitlist, book, TABLES)
    assert sorted(index for index, _ in plan) == list(range(1000))
    for index, advice in plan:
        visit_type = config.visit_type_by_id[waitlist[index].visit_type]
        book.book(advice.ranked[0].choice, visit_type.id, visit_type.slots)


def test_the_integer_program_finds_the_cheapest_days():
    config = example("paper-priority-2", "alp")
    problem = problem_of(config)
    policy = solved_policy(problem, solved(problem).solution)
    values, improved = solved(problem).solution.arrays["booked_value"], 0
    for seed in range(12):
        rng, book = np.random.default_rng(seed), empty_book(config)
        for lead in range(1, 5):
            for _ in range(rng.integers(3, 9)):
                book.book(day(lead), "short", 2)
        fill(book, range(5, 13))
        requests = [
            Request(0, visit, visit_id=config.visit_types[visit].id) for visit in rng.integers(2, size=4).tolist()
        ]

        def cost(leads, book=book, requests=requests):
            """The paper's objective, written out."""
            loads, total = [book.sheet(day(lead)).booked_slots for lead in range(5)], 0.0
            for asked, lead in zip(requests, leads, strict=True):
                loads[lead] += (2, 5)[asked.visit_type]
                total += 0.99 * values[lead - 2, asked.visit_type] * (lead > 1)
            return total + max(100 * (loads[1] - 14), 50 * (14 - loads[1])) if max(loads) <= 21 else np.inf

        view = DaysAhead(0, lambda lead, book=book: book.sheet(day(lead)))
        plans = (plan_round(policy, requests, view, seconds=seconds) for seconds in (10, 0))
        together, in_turn = (cost([plan[index][0].lead for index in range(4)]) for plan in plans)
        assert together == pytest.approx(min(map(cost, product(range(1, 5), repeat=4))), abs=0.01)
        improved += together < in_turn - 0.01
    assert improved


def test_a_config_past_the_limits_is_refused():
    config = example("general-hospital")
    crowd = [p.model_copy(update={"requests_per_day": {"return": 9000}}) for p in config.priority_booking.priorities]
    section = config.priority_booking.model_copy(update={"priorities": crowd})
    with pytest.raises(ConfigError, match="Shorten the horizon"):
        Adviser(config.model_copy(update={"priority_booking": section})).needs(0)
    with pytest.raises(ConfigError, match="longer slots"):
        Adviser(config.model_copy(update={"physicians": copies(config.physicians, 12), "slot_minutes": 5})).needs(0)
    with pytest.raises(ConfigError, match="No physician has a bookable slot"):
        Adviser(config.model_copy(update={"slot_minutes": 300})).needs(0)


def test_the_adviser_loads_no_heavy_library():
    code = "import sys, app.decisions.priority_booking.adviser; print({'numba', 'scipy', 'highspy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
