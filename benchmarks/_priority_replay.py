"""Drives the priority adviser as the service does, on a book of day sheets held in memory."""

from datetime import date, timedelta
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions.advice import Advice, DayRequest, Need, Table, Tables
from app.decisions.priority_booking.adviser import Adviser
from app.decisions.simulated_book import SimulatedBook
from solvers.priority_booking import Problem, solve
from solvers.priority_booking.demand import Demand
from solvers.priority_booking.ledger import Bookings
from solvers.priority_booking.policy import BaselineName

FIRST_MONDAY = date(2018, 1, 1)
CLINICS = Path(__file__).parent.parent / "examples" / "clinics"


def example(name: str, policy: str = "level_load") -> ClinicConfig:
    config = ClinicConfig.model_validate_json((CLINICS / f"{name}.json").read_bytes())
    assert config.priority_booking
    section = config.priority_booking.model_copy(update={"policy": policy})
    return config.model_copy(update={"priority_booking": section})


def problem_of(config: ClinicConfig) -> Problem:
    """The problem of a clinic that is one team."""
    adviser = Adviser(config)
    (team,) = adviser.teams
    return team.compiler.single_problem(adviser.layouts.typical_week(adviser.layouts.evaluation_start()))


@cache
def solved(problem: Problem) -> Table:
    return Table(f"table-{hash(problem):x}", solve(problem))


class SolvedTables:
    """Solves a table of single visits when it is first asked for."""

    def __init__(self) -> None:
        self._found = cache(lambda need: solved(need.problem))

    def find(self, need: Need) -> Table:
        return self._found(need)


def empty_book(config: ClinicConfig) -> SimulatedBook:
    return SimulatedBook(config, Calendar(config), FIRST_MONDAY)


def replay(
    config: ClinicConfig,
    tables: Tables,
    demand: Demand,
    *,
    in_rounds: bool = False,
    baseline: BaselineName | None = None,
) -> Bookings:
    """Each day starts with a round for the waitlist. `in_rounds` leaves the day's own requests to it too."""
    adviser, book = Adviser(config, baseline), empty_book(config)
    rows = demand.requests.tolist()
    requests = [
        DayRequest(config.visit_types[visit].id, adviser.priority_ids[priority], FIRST_MONDAY + timedelta(day), None)
        for day, priority, visit in rows
    ]
    arrivals = {day: list(numbers) for day, numbers in groupby(range(len(rows)), key=lambda n: rows[n][0])}
    days = demand.days + config.booking_horizon_days
    bookings = Bookings(np.full(len(rows), -1), np.zeros(days, dtype=np.int64))

    def place(number: int, advice: Advice[date] | None) -> None:
        request = requests[number]
        if ranked := (advice or adviser.rank_days(request, book, tables)).ranked:
            slots = config.visit_type_by_id[request.visit_type].slots
            within_hours = book.book(ranked[0].choice, request.visit_type, slots)
            day = bookings.day[number] = (ranked[0].choice - FIRST_MONDAY).days
            bookings.overtime[day] += slots - within_hours

    waiting: list[int] = []
    for today in range(demand.days):
        book.begin(FIRST_MONDAY + timedelta(today))
        new = arrivals.get(today, [])
        if together := waiting + (new if in_rounds else []):
            for index, advice in adviser.plan_round([requests[n] for n in together], book, tables):
                place(together[index], advice)
        for number in [] if in_rounds else new:
            place(number, None)
        waiting = [number for number in waiting + new if bookings.day[number] < 0]
    return bookings
