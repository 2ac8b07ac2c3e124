"""Drives the priority adviser as the service does, on a book of day sheets held in memory."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions.advice import Advice, DayRequest, MadeToday, Need, Table, Tables
from app.decisions.priority_booking.adviser import Adviser
from solvers.clinic.day_sheet import DaySheet, Place
from solvers.priority_booking import Problem, solve
from solvers.priority_booking.demand import Demand
from solvers.priority_booking.ledger import Bookings

FIRST_MONDAY = date(2018, 1, 1)
CLINICS = Path(__file__).parent.parent / "examples" / "clinics"


def example(name: str, policy: str = "level_load") -> ClinicConfig:
    config = ClinicConfig.model_validate_json((CLINICS / f"{name}.json").read_bytes())
    assert config.priority_booking
    section = config.priority_booking.model_copy(update={"policy": policy})
    return config.model_copy(update={"priority_booking": section})


@cache
def solved(problem: Problem) -> Table:
    return Table(f"table-{hash(problem):x}", solve(problem))


class SolvedTables:
    """Solves a table when it is first asked for."""

    def __init__(self) -> None:
        self._found = cache(lambda need: solved(need.problem))

    def find(self, need: Need) -> Table:
        return self._found(need)


class MemoryBook:
    def __init__(self, config: ClinicConfig, today: date = FIRST_MONDAY) -> None:
        self.today = today
        self.memory: Mapping[str, Any] = {}
        self.sheets: dict[date, DaySheet] = {}
        self._config = config
        self._calendar = Calendar(config)

    @property
    def last_day(self) -> date:
        return self.today + timedelta(self._config.booking_horizon_days)

    def sheet(self, day: date) -> DaySheet:
        return self.sheets.get(day) or self._calendar.empty_sheet(day)

    def made_today(self) -> Sequence[MadeToday]:
        raise NotImplementedError("Only same-day booking asks this.")

    def book(self, day: date, visit_type: str) -> Place:
        visit = self._config.visit_type_by_id[visit_type]
        place = self.sheet(day).best_place(visit.id, visit.slots)
        if place is None:
            raise ValueError(f"{day} has no room for '{visit_type}'.")
        self.sheets[day] = self.sheet(day).with_booking(place, visit.slots)
        return place


def replay(config: ClinicConfig, tables: Tables, demand: Demand, *, in_rounds: bool = False) -> Bookings:
    """Each day starts with a round for the waitlist. `in_rounds` leaves the day's own requests to it too."""
    adviser, book = Adviser(config), MemoryBook(config)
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
            overtime = book.book(ranked[0].choice, request.visit_type).overtime
            day = bookings.day[number] = (ranked[0].choice - FIRST_MONDAY).days
            bookings.overtime[day] += min(overtime, config.visit_type_by_id[request.visit_type].slots)

    waiting: list[int] = []
    for today in range(demand.days):
        book.today = FIRST_MONDAY + timedelta(today)
        new = arrivals.get(today, [])
        if together := waiting + (new if in_rounds else []):
            for index, advice in adviser.plan_round([requests[n] for n in together], book, tables):
                place(together[index], advice)
        for number in [] if in_rounds else new:
            place(number, None)
        waiting = [number for number in waiting + new if bookings.day[number] < 0]
    return bookings
