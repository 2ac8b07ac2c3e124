"""Draws a day's requests for appointments, with all that each patient will do. They depend on the seed alone."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.clinics.booking_mix import booking_mix, callers_mix
from app.clinics.config import ClinicConfig
from app.decisions.demand import simulated_demand
from app.decisions.priority_booking.problems import course_mix
from app.decisions.staffing import Staffing
from solvers.clinic.courses import Every
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN


class Stream(NamedTuple):
    """Requests of one kind."""

    per_day: float
    visit_type: str
    slots: int
    priority: str | None = None
    ready_after_days: Sequence[int] = (0,)
    """Days until the patient can first come, each as likely as the others."""
    visits: int = 1
    every: Every = "open_day"


class Attendance(NamedTuple):
    """What becomes of one visit. A draw is a number from 0 to 1, which keeps its meaning under any policy."""

    seconds: float
    early_seconds: float
    show_draw: float
    """The patient comes if this is below the show rate of their wait."""
    cancel_draw: float
    """The visit is cancelled if this is below the share who cancel, and the sooner the lower it is."""


class Request(NamedTuple):
    time_draw: float
    """How far through the day's hours it is made."""
    stream: Stream
    ready_after_days: int
    patient_class: str
    keeps_physician: bool
    physician_draw: float
    """This and the next pick the physician and the time that a caller prefers."""
    minute_draw: float
    choice_draw: float
    """Picks among the times that are offered."""
    visits: list[Attendance]


class Requests:
    def __init__(self, config: ClinicConfig, staffing: Staffing) -> None:
        self.streams = [stream for stream in _streams(config, staffing) if stream.per_day]
        self._habits = config.patients.to_habits()
        self._durations = {visit.id: visit.duration.to_duration() for visit in config.visit_types}
        self._other_classes = [name for name in config.patient_classes if name not in (APPOINTMENT, WALK_IN)]

    def draw(self, key: Sequence[int]) -> list[Request]:
        """One open day's, in order. Each stream has its own random numbers, so a change to one leaves the others."""
        drawn = [
            request
            for number, stream in enumerate(self.streams)
            for request in self._draw_stream(stream, np.random.default_rng([*key, number]))
        ]
        return sorted(drawn, key=lambda request: request.time_draw)

    def _draw_stream(self, stream: Stream, rng: np.random.Generator) -> Iterator[Request]:
        habits, count = self._habits, int(rng.poisson(stream.per_day))
        if not count:
            return
        visits = count * stream.visits
        draws, (shows, cancels) = rng.random((count, 7)).tolist(), rng.random((2, visits)).tolist()
        early = (rng.normal(habits.early_minutes, habits.early_sd_minutes, visits) * 60).tolist()
        seconds = (self._durations[stream.visit_type].sample(rng, visits) * 60).tolist()
        attendances = list(map(Attendance, seconds, early, shows, cancels))
        for number, (time, ready, patient_class, keeps, physician, minute, choice) in enumerate(draws):
            yield Request(
                time_draw=time,
                stream=stream,
                ready_after_days=stream.ready_after_days[int(ready * len(stream.ready_after_days))],
                patient_class=self._patient_class(patient_class),
                keeps_physician=keeps < habits.keep_physician_share,
                physician_draw=physician,
                minute_draw=minute,
                choice_draw=choice,
                visits=attendances[number * stream.visits : (number + 1) * stream.visits],
            )

    def _patient_class(self, draw: float) -> str:
        share = self._habits.other_class_share
        if self._other_classes and draw < share:
            return self._other_classes[int(draw / share * len(self._other_classes))]
        return APPOINTMENT


def _streams(config: ClinicConfig, staffing: Staffing) -> Iterator[Stream]:
    """From the section that chooses the day, or else from `offers`, or else as the queues' evaluations assume."""
    slots = {visit.id: visit.slots for visit in config.visit_types}
    if by_priority := [stream for stream in _priority_streams(config) if stream.per_day]:
        yield from by_priority
    elif same_day := config.same_day_booking:
        mix = booking_mix(config)
        for name, weight in mix.items():
            share = weight / sum(mix.values())
            yield Stream(share * same_day.requests_per_day, name, slots[name])
            yield Stream(share * same_day.follow_ups_per_day, name, slots[name], ready_after_days=(1,))
    elif config.offers:
        mix = callers_mix(config)
        for name, weight in mix.items():
            yield Stream(config.offers.requests_per_day * weight / sum(mix.values()), name, slots[name])
    else:
        for name, per_day in simulated_demand(config, staffing).bookings_per_day.items():
            yield Stream(per_day, name, slots[name])


def _priority_streams(config: ClinicConfig) -> Iterator[Stream]:
    for priority in config.priority_booking.priorities if config.priority_booking else ():
        for name, per_day in priority.requests_per_day.items():
            mix = course_mix(priority, name)
            total = sum(course.weight for course in mix)
            for course in mix:
                yield Stream(
                    per_day=per_day * course.weight / total,
                    visit_type=name,
                    slots=course.slots or config.visit_type_by_id[name].slots,
                    priority=priority.id,
                    ready_after_days=priority.ready_after_days or (0,),
                    visits=course.visits,
                    every=course.every,
                )
