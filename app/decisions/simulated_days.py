"""Draws the days that the queue simulator plays. Demand depends on the seed, and not on the staff."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.decisions.demand import arrival_levels, bookings_per_day, staffed_stretches
from solvers.clinic.day_simulator import Day, Visitor
from solvers.clinic.duty import empty_line
from solvers.clinic.rota import DAY_OFF, LONGEST_BREAK
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN, Line, Patient

MOST_PATIENTS_A_DAY = 10_000
STEADY_PATIENTS = 2400
STEADY_WARM_UP = 0.25

_DOORS_OPEN_MINUTES = 15
_EARLY_MINUTES = 10
_NO_SHOWS = 0.1
_OTHER_CLASSES = 0.1
_ASSUMED_LOAD = 0.45


class Days:
    def __init__(self, config: ClinicConfig) -> None:
        self._config = config
        self._calendar = Calendar(config)
        self._levels = arrival_levels(config)
        self._durations = {v.id: v.duration.to_duration() for v in config.visit_types}
        self._classes = [name for name in config.patient_classes if name not in (APPOINTMENT, WALK_IN)]
        self._stretches = [staffed_stretches(config, weekday) for weekday in range(7)]
        self._walk_ins = dict(config.assignment.walk_ins_per_hour) if config.assignment else {}
        self._bookings = bookings_per_day(config)
        self.method = (
            "Each run is an ordinary week, and each day starts empty. Walk-ins follow the profile from "
            f"{_DOORS_OPEN_MINUTES} minutes before opening. Bookings are placed in bookable hours; "
            f"{_NO_SHOWS:.0%} are taken to stay away, and the rest to come {_EARLY_MINUTES} minutes early, "
            f"give or take {_EARLY_MINUTES}."
        )
        if self._classes:
            self.method += f" {_OTHER_CLASSES:.0%} of patients are taken to be {' or '.join(self._classes)}."
        if not (config.assignment or any(self._bookings.values())):
            self._assume_demand()
        peak = max((sum(self._levels[hour] for hour in self._open_hours(day)) for day in range(7)), default=0)
        if sum(self._walk_ins.values()) * peak + sum(self._bookings.values()) > MOST_PATIENTS_A_DAY:
            raise ConfigError(
                "assignment.walk_ins_per_hour" if any(self._walk_ins.values()) else "call_in",
                f"Queues can be simulated up to {MOST_PATIENTS_A_DAY:,} patients a day. Check the rates.",
            )
        self._monday = date(2024, 1, 8)
        while any(self._calendar.is_closed(self._monday + timedelta(days)) for days in range(7)):
            self._monday += timedelta(7)

    def week(self, seed: int, run: int) -> list[Day]:
        return [self._day(weekday, [seed, run, weekday]) for weekday in range(7) if self._stretches[weekday]]

    def usual_staff(self) -> tuple[int, int]:
        """The juniors and seniors of the mix that works the most physician-hours."""
        minutes: Counter[tuple[int, int]] = Counter()
        for start, end, juniors, seniors in (stretch for day in self._stretches for stretch in day):
            minutes[juniors, seniors] += (end - start) * (juniors + seniors)
        return max(minutes, key=minutes.__getitem__, default=(0, 0))

    def steady(self, seed: int, run: int) -> tuple[Day, float]:
        """The usual staff on an endless shift from time 0, with walk-ins at the base rates; and its hours."""
        hours = STEADY_PATIENTS / sum(self._walk_ins.values())
        left = list(self.usual_staff())
        lines = []
        for physician in self._config.physicians:
            if left[physician.senior]:
                left[physician.senior] -= 1
                always = ((0, math.inf),)
                skills = dict.fromkeys(self._config.skills[physician.id], always)
                lines.append(Line(physician.id, physician.senior, always, math.inf, None, (), (), skills))
        visitors = self._draw_walk_ins(np.random.default_rng([seed, run, 7]), 0, hours * 3600, 1.0)
        return Day(lines, _numbered(list(visitors))), hours

    def _assume_demand(self) -> None:
        open_days = [day for day in self._stretches if day] or [[(0, 1, 0, 0)]]
        work = sum((end - start) * (j + s) for day in open_days for start, end, j, s in day)
        hours = sum(end - start for day in open_days for start, end, _, _ in day) / 60
        each = _ASSUMED_LOAD * work / sum(duration.mean_minutes for duration in self._durations.values())
        self._walk_ins = dict.fromkeys(self._durations, each / hours)
        self._bookings = dict.fromkeys(self._durations, each / len(open_days))
        self.method += (
            " The config states no demand, so walk-ins and bookings are each taken to fill "
            f"{_ASSUMED_LOAD:.0%} of the physicians' hours."
        )

    def _doors(self, weekday: int) -> list[tuple[int, int]]:
        """The minutes in which walk-ins come: opening hours, a little before, and through short breaks."""
        doors: list[tuple[int, int]] = []
        for start, end, _, _ in self._stretches[weekday]:
            joins = doors and start - doors[-1][1] <= LONGEST_BREAK / 60
            doors.append((doors.pop()[0] if joins else max(0, start - _DOORS_OPEN_MINUTES), end))
        return doors

    def _open_hours(self, weekday: int) -> list[int]:
        return sorted({hour for a, b in self._doors(weekday) for hour in range(a // 60, math.ceil(b / 60))})

    def _day(self, weekday: int, key: list[int]) -> Day:
        calendar, day = self._calendar, self._monday + timedelta(weekday)
        visitors, expected = self._draw_bookings(np.random.default_rng([*key, 24]), day)
        doors = [(calendar.instant(day, a), calendar.instant(day, b)) for a, b in self._doors(weekday)]
        for hour in self._open_hours(weekday):
            rng, start = np.random.default_rng([*key, hour]), calendar.instant(day, hour * 60)
            drawn = self._draw_walk_ins(rng, start, 3600, self._levels[hour])
            visitors += [visitor for visitor in drawn if any(a <= visitor.arrives < b for a, b in doors)]
        lines = []
        for physician in self._config.physicians:
            working = next(iter(calendar.working_days(physician.id, day, day)), DAY_OFF)
            line = empty_line(physician.id, self._config.skills[physician.id], working, senior=physician.senior)
            lines.append(line._replace(expected=tuple(sorted(expected[physician.id]))))
        return Day(lines, _numbered(visitors))

    def _draw(self, rng: np.random.Generator, means: dict[str, float], usual: str) -> list[tuple[str, str, float]]:
        """Visit type, class and seconds of a Poisson number of patients of each type."""
        drawn = []
        for name, mean in sorted(means.items()):
            count = int(rng.poisson(mean))
            seconds = (self._durations[name].sample(rng, count) * 60).tolist()
            for length, draw in zip(seconds, (rng.random(count) / _OTHER_CLASSES).tolist(), strict=True):
                other = self._classes and draw < 1
                drawn.append((name, self._classes[int(draw * len(self._classes))] if other else usual, length))
        return drawn

    def _draw_walk_ins(self, rng: np.random.Generator, start: float, seconds: float, level: float) -> Iterator[Visitor]:
        means = {name: rate * level * seconds / 3600 for name, rate in self._walk_ins.items()}
        for name, patient_class, length in self._draw(rng, means, WALK_IN):
            at = start + seconds * rng.random()
            yield Visitor(at, Patient("", name, patient_class, False, at, None, None, 0, None), length, None)

    def _draw_bookings(
        self, rng: np.random.Generator, day: date
    ) -> tuple[list[Visitor], defaultdict[str, list[tuple[float, str]]]]:
        """Those who come, and every booking by physician. A request that finds no room is left out."""
        requests = self._draw(rng, self._bookings, APPOINTMENT)
        sheet, visitors, expected = self._calendar.empty_sheet(day), [], defaultdict(list)
        for turn, index in enumerate(rng.permutation(len(requests)).tolist()):
            name, patient_class, length = requests[index]
            comes, early = rng.random() >= _NO_SHOWS, rng.normal(_EARLY_MINUTES, _EARLY_MINUTES) * 60
            visit_type = self._config.visit_type_by_id[name]
            if place := sheet.best_place(visit_type.id, visit_type.slots):
                column = sheet.columns[place.column]
                sheet, start = sheet.with_booking(place, visit_type.slots), float(column.starts[place.slot])
                expected[column.physician_id].append((start, name))
                since = max(start, start - early)
                patient = Patient("", name, patient_class, False, since, start, float(turn), 0, None)
                if comes:
                    visitors.append(Visitor(start - early, patient, length, column.physician_id))
        return visitors, expected


def _numbered(visitors: list[Visitor]) -> list[Visitor]:
    return [
        visitor._replace(patient=visitor.patient._replace(id=str(number), number=number))
        for number, visitor in enumerate(sorted(visitors, key=lambda visitor: visitor.arrives), 1)
    ]
