"""Draws the days that the queue simulator plays, on the real rota. Demand depends on the seed, not on the staff."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.clinics.calendar import dates
from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.decisions.demand import ASSUMED_LOAD, arrival_levels, lists_visit_types, simulated_demand
from app.decisions.openings import DOORS_OPEN_MINUTES, Opening, openings_of_week
from app.decisions.staffing import WEEK, Staff, Staffing
from solvers.clinic.day_simulator import Day, Visitor, numbered
from solvers.clinic.duty import empty_line
from solvers.clinic.habits import Habits
from solvers.clinic.rota import DAY_OFF, QUEUE_OPENS, WorkingDay
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN, Line, Patient

MOST_PATIENTS_A_DAY = 10_000
STEADY_PATIENTS = 2400
STEADY_WARM_UP = 0.25

_MOST_WEEKS = 52
"""A dated rota is simulated for this many weeks, or as many as it has, and then from its start again."""
# Each clock hour has the stream of random numbers with its own number, and these follow.
_BOOKINGS_STREAM, _KEEPING_STREAM = 24, 25


class Booking(NamedTuple):
    physician_id: str
    start: float
    visit_type: str
    keeps_physician: bool = False
    """Whether the patient asked to, which matters where bookings are pooled."""


class Days:
    def __init__(self, config: ClinicConfig, habits: Habits | None = None) -> None:
        self._config = config
        self._habits = habits or config.patients.to_habits()
        self._staffing = Staffing(config)
        self._calendar = self._staffing.calendar
        self._levels = arrival_levels(config)
        self._durations = {v.id: v.duration.to_duration() for v in config.visit_types}
        self._classes = [name for name in config.patient_classes if name not in (APPOINTMENT, WALK_IN)]
        self.demand = simulated_demand(config, self._staffing)
        self._mondays = list(self._staffing.typical_mondays)
        self._later_mondays = self._staffing.open_weeks(self._mondays[-1] + WEEK)
        self._openings: dict[date, list[Opening]] = {}
        self._check_size()

    @property
    def method(self) -> str:
        habits, weeks = self._habits, "an ordinary week"
        if self._staffing.dated:
            weeks = f"the next week of the rota, from {self._mondays[0]} on"
        text = (
            f"Each run simulates {weeks}, and each day or night starts empty. Walk-ins follow the profile from "
            f"{DOORS_OPEN_MINUTES} minutes before opening. Bookings are placed in bookable hours; "
            f"{habits.no_show_share:.0%} are taken to stay away, and the rest to come {abs(habits.early_minutes):g} "
            f"minutes {'early' if habits.early_minutes >= 0 else 'late'}, give or take {habits.early_sd_minutes:g}."
        )
        if habits.keep_physician_share:
            text += f" {habits.keep_physician_share:.0%} of them ask to keep their physician."
        if self._classes:
            text += f" {habits.other_class_share:.0%} of patients are taken to be {' or '.join(self._classes)}."
        if self.demand.assumed:
            text += (
                " The config states no demand, so walk-ins and bookings are each taken to fill "
                f"{ASSUMED_LOAD:.0%} of the physicians' hours."
            )
        return text

    def openings(self, run: int) -> list[Opening]:
        """The days and nights of that run's week."""
        monday = self._monday(run)
        if monday not in self._openings:
            self._openings[monday] = openings_of_week(self._calendar, self._config.physician_by_id, monday)
        return self._openings[monday]

    def week(self, seed: int, run: int) -> list[Day]:
        monday = self._monday(run)
        return [self._draw_day(opening, monday, [seed, run]) for opening in self.openings(run)]

    def walk_ins(self, opening: Opening, monday: date, run_key: list[int]) -> list[Visitor]:
        """Those of one opening in the week from that Monday. `run_key` is the seed and the run."""
        any_type = opening.doors()
        doors = dict.fromkeys(self._durations, any_type)
        if lists_visit_types(self._config):
            doors = {name: opening.doors(name) for name in doors}
        visitors = []
        for day, key in self._keyed_dates(opening, monday, run_key):
            hour_starts = [self._calendar.instant(day, 60 * hour) for hour in range(25)]
            for hour, (start, end) in enumerate(pairwise(hour_starts)):
                if any(opens < end and start < closes for opens, closes in any_type):
                    rng = np.random.default_rng([*key, hour])
                    for one in self._draw_walk_ins(rng, start, end - start, self._levels[hour]):
                        if any(opens <= one.arrives < closes for opens, closes in doors[one.patient.visit_type]):
                            visitors.append(one)
        return visitors

    def usual_staff(self) -> Staff:
        """A team of the kind that works the most physician-hours."""
        hours: Counter[object] = Counter()
        teams: dict[object, Staff] = {}
        for stretch in (stretch for day in self._staffing.typical_days for stretch in day):
            skills = Counter((self._config.physician_by_id[name].senior, types) for name, types in stretch.staff)
            kind = frozenset(skills.items())
            hours[kind] += (stretch.end - stretch.start) * len(stretch.staff)
            teams.setdefault(kind, stretch.staff)
        return teams[hours.most_common(1)[0][0]] if hours else ()

    def steady(self, seed: int, run: int) -> tuple[Day, float]:
        """The usual staff on an endless shift from time 0, with walk-ins at the base rates; and its hours."""
        hours = STEADY_PATIENTS / sum(self.demand.walk_ins_per_hour.values())
        always, lines = ((0, math.inf),), []
        for name, visit_types in self.usual_staff():
            senior = self._config.physician_by_id[name].senior
            lines.append(Line(name, senior, always, math.inf, None, (), (), dict.fromkeys(visit_types, always)))
        visitors = list(self._draw_walk_ins(np.random.default_rng([seed, run, 7]), 0, hours * 3600, 1.0))
        if lists_visit_types(self._config):
            visitors = [one for one in visitors if any(line.may_see(one.patient.visit_type) for line in lines)]
        return Day(lines, numbered(visitors)), hours

    def _check_size(self) -> None:
        walk_ins, bookings, _ = self.demand
        open_hours = ({stretch.hour for stretch in day} for day in self._staffing.typical_days)
        peak = max((sum(self._levels[hour] for hour in hours) for hours in open_hours), default=0)
        if sum(walk_ins.values()) * peak + sum(bookings.values()) > MOST_PATIENTS_A_DAY:
            raise ConfigError(
                "assignment.walk_ins_per_hour" if any(walk_ins.values()) else "call_in",
                f"Queues can be simulated up to {MOST_PATIENTS_A_DAY:,} patients a day. Check the rates.",
            )

    def _monday(self, run: int) -> date:
        while self._staffing.dated and len(self._mondays) <= run % _MOST_WEEKS:
            if (monday := next(self._later_mondays, None)) is None:
                break
            self._mondays.append(monday)
        return self._mondays[run % _MOST_WEEKS % len(self._mondays)]

    def _draw_day(self, opening: Opening, monday: date, run_key: list[int]) -> Day:
        visitors, bookings = self.walk_ins(opening, monday, run_key), []
        for day, key in self._keyed_dates(opening, monday, run_key):
            for booking, visitor in self._draw_bookings(key, day):
                if works_then(opening, booking):
                    bookings.append(booking)
                    visitors += [visitor] if visitor else []
        return staffed_day(self._config, opening, visitors, bookings)

    def _keyed_dates(self, opening: Opening, monday: date, run_key: list[int]) -> Iterator[tuple[date, list[int]]]:
        """Each date that an opening touches, with the key of its random numbers."""
        for day in dates(self._calendar.date_of(opening.doors()[0][0]), self._calendar.date_of(opening.end - 1)):
            yield day, [*run_key, (day - monday).days % 14]  # The evening before the week gets a key of its own too.

    def _draw(self, rng: np.random.Generator, means: dict[str, float], usual: str) -> list[tuple[str, str, float]]:
        """Visit type, class and seconds of a Poisson number of patients of each type."""
        drawn, share = [], self._habits.other_class_share
        for name, mean in sorted(means.items()):
            count = int(rng.poisson(mean))
            seconds = (self._durations[name].sample(rng, count) * 60).tolist()
            for length, draw in zip(seconds, rng.random(count).tolist(), strict=True):
                patient_class = usual
                if self._classes and draw < share:
                    patient_class = self._classes[int(draw / share * len(self._classes))]
                drawn.append((name, patient_class, length))
        return drawn

    def _draw_walk_ins(self, rng: np.random.Generator, start: float, seconds: float, level: float) -> Iterator[Visitor]:
        means = {name: rate * level * seconds / 3600 for name, rate in self.demand.walk_ins_per_hour.items()}
        for name, patient_class, length in self._draw(rng, means, WALK_IN):
            at = start + seconds * rng.random()
            yield Visitor(at, Patient("", name, patient_class, False, at, None, None, 0, None), length, None)

    def _draw_bookings(self, key: list[int], day: date) -> Iterator[tuple[Booking, Visitor | None]]:
        """Each booking of a date, with its patient if they come. A request that finds no room is left out."""
        rng, habits = np.random.default_rng([*key, _BOOKINGS_STREAM]), self._habits
        requests = self._draw(rng, self.demand.bookings_per_day, APPOINTMENT)
        keeps = np.random.default_rng([*key, _KEEPING_STREAM]).random(len(requests)) < habits.keep_physician_share
        sheet = self._calendar.empty_sheet(day)
        for turn, index in enumerate(rng.permutation(len(requests)).tolist()):
            name, patient_class, length = requests[index]
            comes = rng.random() >= habits.no_show_share
            early = rng.normal(habits.early_minutes, habits.early_sd_minutes) * 60
            slots = self._config.visit_type_by_id[name].slots
            if place := sheet.best_place(name, slots):
                column = sheet.columns[place.column]
                sheet, start = sheet.with_booking(place, slots), float(column.starts[place.slot])
                since = max(start, start - early)
                patient = Patient("", name, patient_class, False, since, start, float(turn), 0, None)
                visitor = Visitor(start - early, patient, length, column.physician_id) if comes else None
                yield Booking(column.physician_id, start, name, bool(keeps[index])), visitor


def staffed_day(
    config: ClinicConfig, opening: Opening, visitors: Sequence[Visitor], bookings: Sequence[Booking]
) -> Day:
    """The day to play, for any arrivals and durations: drawn, or recorded.

    Args:
        config: The clinic.
        opening: One of its days or nights.
        visitors: Those who come, in any order. They are given ids and ticket numbers.
        bookings: Every appointment, whether or not its patient comes.
    """

    def line_for(name: str, day: WorkingDay, after: float) -> Line:
        line = empty_line(name, config.skills[name], day, senior=config.physician_by_id[name].senior)
        own = (one for one in bookings if one.physician_id == name and after <= one.start < day.last_start)
        return line._replace(expected=tuple(sorted((one.start, one.visit_type) for one in own)))

    lines = {name: line_for(name, DAY_OFF, 0) for name in config.physician_by_id}
    handovers, last_starts = [], dict.fromkeys(lines, 0)
    for name, day in opening.working_days:
        line, starts = line_for(name, day, last_starts[name]), day.duties[0].start
        if not last_starts[name] and starts < opening.start + 86_400:
            lines[name] = line
        else:
            handovers.append((max(last_starts[name], starts - QUEUE_OPENS), line))
        last_starts[name] = day.last_start
    keeping = frozenset((one.physician_id, one.start) for one in bookings if one.keeps_physician)
    return Day(list(lines.values()), numbered(visitors), handovers, keeping, opening.days)


def works_then(opening: Opening, booking: Booking) -> bool:
    """Whether the booking falls in one of its physician's working days of that opening."""
    own_days = (day for name, day in opening.working_days if name == booking.physician_id)
    return any(day.duties[0].start <= booking.start < day.last_start for day in own_days)
