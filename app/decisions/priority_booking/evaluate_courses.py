"""Compares the policies on courses of visits, through the adviser and the placement that the service uses."""

from datetime import timedelta
from typing import get_args

import numpy as np

from app.clinics.calendar import dates
from app.clinics.config import ClinicConfig
from app.decisions import courses
from app.decisions.advice import DayRequest, Tables
from app.decisions.layouts import Layouts
from app.decisions.measured import Measured, compare
from app.decisions.priority_booking.adviser import Adviser
from app.decisions.priority_booking.figures import CLINIC_METRICS, priority_metrics
from app.decisions.priority_booking.problems import Compiler, by_urgency, label
from app.decisions.simulated_book import SimulatedBook
from solvers.course_booking.demand import Ints, draw_requests
from solvers.priority_booking.policy import BaselineName
from solvers.solution import Progress

_WARM_UP_WEEKS = 10
_REQUESTS_A_RUN = 1_200
_FEWEST_WEEKS, _MOST_WEEKS = 4, 53


def evaluate_courses(
    config: ClinicConfig, compiler: Compiler, tables: Tables, runs: int, seed: int, progress: Progress
) -> Measured:
    section = config.priority_booking
    assert section is not None
    tuned = config.model_copy(update={"priority_booking": section.model_copy(update={"policy": "level_load"})})
    advisers = {"level_load": Adviser(tuned)}
    # The plain rules differ only in when they turn to overtime.
    has_overtime = any(physician.overtime_minutes for physician in config.physicians)
    for name in get_args(BaselineName):
        if has_overtime or name in ("first_available", section.policy):
            advisers[name] = Adviser(config, name)

    clinic = _Clinic(config, compiler, tables)
    results: dict[str, list[dict[str, float]]] = {name: [] for name in advisers}
    for run in range(runs):
        progress(run / runs, f"booking courses, run {run + 1} of {runs}")
        requests = draw_requests(clinic.problem, clinic.is_open, np.random.default_rng([seed, run]))
        for name, adviser in advisers.items():
            results[name].append(clinic.run(adviser, requests))

    method = (
        f"Poisson requests for the stated mix of courses, each booked at once into real times for {clinic.weeks} "
        f"weeks, after {_WARM_UP_WEEKS} weeks of warm-up from an empty book on {clinic.days[0]}. Every policy sees "
        "the same requests. Visits last their slots, and a course that fits nowhere counts as starting just past "
        "the horizon."
    )
    return compare(
        results,
        kind="priority_booking",
        scenario=label("Courses of treatment", compiler.team),
        method=method,
        policy=section.policy if section.policy in advisers else "level_load",
        metrics=[*CLINIC_METRICS, *priority_metrics(advisers["level_load"].priority_ids)],
    )


class _Clinic:
    def __init__(self, config: ClinicConfig, compiler: Compiler, tables: Tables) -> None:
        assert config.priority_booking is not None
        self._config, self._team, self._tables = config, compiler.team, tables
        self._priority_ids = [priority.id for priority in by_urgency(config.priority_booking)]
        layouts = Layouts(config)
        self._calendar, start = layouts.calendar, layouts.evaluation_start()
        self.problem = problem = compiler.course_problem(layouts.typical_week(start))
        weekly = sum(kind.requests_per_day for kind in problem.kinds) * len(problem.request_weekdays)
        self.weeks = int(np.clip(_REQUESTS_A_RUN / weekly, _FEWEST_WEEKS, _MOST_WEEKS))
        self.days = list(dates(start, start + timedelta(weeks=_WARM_UP_WEEKS + self.weeks, days=-1)))
        self.is_open = np.array([bool(layouts.on(day)) for day in self.days])

    def run(self, adviser: Adviser, requests: Ints) -> dict[str, float]:
        book = SimulatedBook(self._config, self._calendar, self.days[0])
        placing = courses.Adviser(self._config, adviser.course_terms)
        waits = []
        for day, number, ready in requests.tolist():
            today, kind = self.days[day], self.problem.kinds[number]
            if today != book.today:
                book.begin(today)
            visit_type, priority = self._team.visit_types[kind.visit_type], self._priority_ids[kind.priority]
            first = DayRequest(visit_type, priority, today, today + timedelta(ready), kind.slots)
            request = courses.CourseRequest(first, kind.visits, "week" if kind.weekly else "open_day")
            if ranked := placing.rank(request, book, self._tables, starts=1).ranked:
                book.book_course(ranked[0].choice)
                waits.append((ranked[0].choice.days[0] - today).days)
            else:
                waits.append(self.problem.horizon_days + 1)
        measured = requests[:, 0] >= 7 * _WARM_UP_WEEKS
        return self._figures(book, requests[measured, 1], np.array(waits, dtype=np.int64)[measured])

    def _figures(self, book: SimulatedBook, kinds: Ints, waits: Ints) -> dict[str, float]:
        problem, members = self.problem, self._team.physician_ids or frozenset(self._config.physician_by_id)
        sheets = [book.whole_sheet(day).only(members) for day in self.days[7 * _WARM_UP_WEEKS :]]
        open_days = max(1, sum(sheet.regular_slots > 0 for sheet in sheets))
        capacity, booked = sum(sheet.regular_slots for sheet in sheets), sum(sheet.booked_slots for sheet in sheets)
        overtime = sum((column.booked & ~column.regular).bit_count() for sheet in sheets for column in sheet.columns)
        idle = capacity + overtime - booked

        ranks = np.array([kind.priority for kind in problem.kinds])[kinds]
        overdue = np.maximum(waits - np.array([priority.target_days for priority in problem.priorities])[ranks], 0)
        late_cost = overdue @ np.array([priority.delay_cost_per_day for priority in problem.priorities])[ranks]
        cost = late_cost + problem.overtime_cost_per_slot * overtime + problem.idle_cost_per_slot * idle
        figures = {
            "cost": cost / open_days,
            "late_cost": late_cost / open_days,
            "booked_overtime_minutes": overtime * self._config.slot_minutes / open_days,
            "idle_minutes": idle * self._config.slot_minutes / open_days,
            "fill_rate": 100 * booked / max(capacity, 1),
            "still_waiting": (waits > problem.horizon_days).sum(),
        }
        if len(waits):
            figures["days_overdue"] = overdue.mean()
        for rank in np.unique(ranks).tolist():
            name, theirs = self._priority_ids[rank], ranks == rank
            figures[f"on_time.{name}"] = 100 * (overdue[theirs] == 0).mean()
            figures[f"days_overdue.{name}"] = overdue[theirs].mean()
            figures[f"mean_wait_days.{name}"] = waits[theirs].mean()
            figures[f"p90_wait_days.{name}"] = np.quantile(waits[theirs], 0.9)
        return {name: float(value) for name, value in figures.items()}
