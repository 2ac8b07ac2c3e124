"""Compares the same-day policies on the clinic's calendar, through the adviser that the service uses."""

import math
from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from app.clinics.booking_mix import booking_mix
from app.clinics.config import ClinicConfig
from app.decisions.advice import DayRequest, Tables
from app.decisions.layouts import Layouts
from app.decisions.measured import Measured, compare
from app.decisions.same_day_booking.adviser import Adviser
from app.decisions.simulated_book import SimulatedBook
from solvers.clinic.day_sheet import DaySheet
from solvers.comparison import Metric
from solvers.same_day_booking.day import demand_odds
from solvers.solution import Progress

_METRICS = (
    Metric("cost", "Cost, less revenue", "per open day", "lower"),
    Metric("overtime", "Overtime", "minutes per open day", "lower"),
    Metric("idle", "Idle time", "minutes per open day", "lower"),
    Metric("no_shows", "No-shows", "%", "lower"),
    Metric("same_day", "Booked on the day of the request", "%", "higher"),
    Metric("mean_wait", "Mean wait for an appointment", "days", "lower"),
    Metric("p90_wait", "90th-percentile wait for an appointment", "days", "lower"),
    Metric("unplaced", "Requests with no room in the horizon", "per open day", "lower"),
)
_SCENARIOS = {"Requests before opening": False, "Requests through the day": True}
_WARM_UP_DAYS = 7
_REQUESTS_A_RUN = 2_000
_ATTENDANCE_DRAWS = 100


class _Booking(NamedTuple):
    wait: int
    slots: int
    regular_slots: int


def evaluate(config: ClinicConfig, tables: Tables, *, runs: int, seed: int, progress: Progress) -> list[Measured]:
    section = config.same_day_booking
    assert section is not None
    daily = max(1.0, section.requests_per_day + section.follow_ups_per_day)
    layouts = Layouts(config)
    weeks = min(max(round(_REQUESTS_A_RUN / daily / 7), 1), 16)
    if layouts.dated:
        weeks = 4 * math.ceil(weeks / 4)  # Whole turns of a monthly rota.
    clinics = {
        name: _Clinic(
            config.model_copy(update={"same_day_booking": section.model_copy(update={"policy": name})}),
            tables,
        )
        for name in ("optimal", "open_access")
    }
    method = (
        f"Each run books {7 * weeks} days after {_WARM_UP_DAYS} of warm-up from {layouts.evaluation_start()}, "
        "with the same requests for every policy, one at a time. Follow-ups are booked as a day ends. Patients come "
        "with the show rate of their real wait, and overtime is the work beyond the regular time that was booked."
    )
    comparisons = []
    for done, (scenario, spread) in enumerate(_SCENARIOS.items()):
        results = defaultdict(list)
        for run in range(runs):
            progress((done + run / runs) / len(_SCENARIOS), scenario)
            for name, clinic in clinics.items():
                results[name].append(clinic.run(7 * weeks, (seed, run), spread))
        comparisons.append(
            compare(
                results,
                kind="same_day_booking",
                scenario=scenario,
                method=method,
                policy=section.policy,
                metrics=_METRICS,
            )
        )
    return comparisons


class _Clinic:
    def __init__(self, config: ClinicConfig, tables: Tables) -> None:
        assert config.same_day_booking is not None
        self._config, self._section = config, config.same_day_booking
        self._adviser = Adviser(config)
        self._calendar, self._first_day = self._adviser.layouts.calendar, self._adviser.layouts.evaluation_start()
        self._tables = tables
        self._odds = (
            demand_odds(self._section.requests_per_day),
            demand_odds(self._section.follow_ups_per_day),
        )
        mix = booking_mix(config)
        self._visits = [config.visit_type_by_id[name] for name in mix]
        weights = np.array(list(mix.values()))
        self._mix = weights / weights.sum()

    def run(self, days: int, seed: tuple[int, int], spread: bool) -> dict[str, float]:
        book = SimulatedBook(self._config, self._calendar, self._first_day)
        booked: dict[date, list[_Booking]] = defaultdict(list)
        rows, waits, limit = [], [], 0
        for number in range(_WARM_UP_DAYS + days):
            book.begin(self._first_day + timedelta(days=number))
            book.memory = self._adviser.start_day(book, self._tables)
            if not book.sheet(book.today).regular_slots:
                continue
            rng = np.random.default_rng([*seed, number])
            unplaced = self._take_requests(book, booked, rng, spread)
            earlier, limit = limit, book.memory.get("next_limit", 0)
            if number >= _WARM_UP_DAYS:
                row = self._see_patients(book.sheet(book.today), booked[book.today], rng)
                row["cost"] += self._section.limit_change_cost * abs(limit - earlier) if earlier and limit else 0
                rows.append(row | {"unplaced": unplaced})
                waits += [booking.wait for booking in booked[book.today]]
        results = {name: math.fsum(row[name] for row in rows) / len(rows) for name in (rows[0] if rows else ())}
        if waits:
            results["no_shows"] = 100 * (1 - float(np.mean([self._adviser.show_rate.at(wait) for wait in waits])))
            results["same_day"] = 100 * waits.count(0) / len(waits)
            results["mean_wait"], results["p90_wait"] = float(np.mean(waits)), float(np.percentile(waits, 90))
        return results

    def _take_requests(
        self, book: SimulatedBook, booked: dict[date, list[_Booking]], rng: np.random.Generator, spread: bool
    ) -> int:
        """Books one day's requests and follow-ups, and returns how many found no room."""
        requests, follow_ups = (rng.choice(len(odds), p=odds) for odds in self._odds)
        columns = [column for column in book.sheet(book.today).columns if column.in_hours]
        opens, closes = (
            min(c.starts[0] for c in columns) - 3600,
            max(c.starts[c.in_hours.bit_length() - 1] for c in columns),
        )
        times = np.sort(rng.uniform(opens, closes, requests)).tolist()
        unplaced = 0
        for index, kind in enumerate(rng.choice(len(self._visits), requests + follow_ups, p=self._mix)):
            visit, follow_up = self._visits[kind], bool(index >= requests)
            if spread and not follow_up:
                book.pass_time(times[index])
            earliest = book.today + timedelta(days=1) if follow_up else None
            advice = self._adviser.rank_days(DayRequest(visit.id, None, book.today, earliest), book, self._tables)
            if advice.ranked:
                day = advice.ranked[0].choice
                regular = book.book(day, visit.id, visit.slots, follow_up=follow_up)
                booked[day].append(_Booking((day - book.today).days, visit.slots, regular))
            else:
                unplaced += 1
        return unplaced

    def _see_patients(self, sheet: DaySheet, bookings: list[_Booking], rng: np.random.Generator) -> dict[str, float]:
        """The day's cost, overtime and idle time, averaged over draws of who comes."""
        section = self._section
        rates = np.array([self._adviser.show_rate.at(booking.wait) for booking in bookings])
        came = rng.random((len(bookings), _ATTENDANCE_DRAWS)) < rates[:, None]
        worked = np.array([booking.slots for booking in bookings]) @ came
        in_hours = np.minimum(worked, sum(booking.regular_slots for booking in bookings))
        overtime, idle = float((worked - in_hours).mean()), sheet.regular_slots - float(in_hours.mean())
        cost = (
            (section.overtime_cost_per_visit * overtime + section.idle_cost_per_visit * idle)
            / self._adviser.slots_per_visit
            + section.lead_time_cost_per_day * sum(booking.wait for booking in bookings)
            - section.revenue_per_visit * float(rates.sum())
        )
        minutes = self._config.slot_minutes
        return {"cost": cost, "overtime": overtime * minutes, "idle": idle * minutes}
