"""Compiles a config into its calling problem: for separate queues, or for a pooled line."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from app.clinics.calendar import Calendar, dates
from app.clinics.config import ClinicConfig
from app.clinics.sections import AssignmentConfig, CallInConfig
from app.decisions.advice import Need
from app.decisions.demand import arrival_levels, simulated_demand, tidy, visit_mix
from app.decisions.openings import Opening, openings_of_week
from app.decisions.pooling import is_pooled
from app.decisions.staffing import Staffing
from solvers import call_in
from solvers.assignment.problem import LONGEST_QUEUE_LIMIT
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN
from solvers.pooled_calling import problem as pooled

_MOST_OPENINGS = 10
_DAY_SECONDS = 86_400


def patient_classes(section: CallInConfig) -> tuple[call_in.PatientClass, ...]:
    """`appointment` and `walk_in` are always classes: if not listed, they have the least aversion listed."""
    aversions = {entry.id: float(entry.aversion_per_minute) for entry in section.classes}
    for name in (APPOINTMENT, WALK_IN):
        aversions.setdefault(name, min(aversions.values()))
    return tuple(call_in.PatientClass(*entry) for entry in aversions.items())


def deferral_cost_minutes(config: ClinicConfig) -> float:
    return (config.assignment or AssignmentConfig(walk_ins_per_hour={})).deferral_cost_minutes


def separate_need(config: ClinicConfig, section: CallInConfig) -> Need:
    mix = {name: share for name, share in visit_mix(config).items() if share > 0}
    problem = call_in.Problem(
        classes=patient_classes(section),
        expected_wait_minutes=float(section.expected_wait_minutes),
        durations=tuple(config.visit_type_by_id[name].duration.to_duration() for name in mix),
        weights=tuple(map(tidy, mix.values())),
    )
    return Need("call_in", problem, f"{len(problem.classes)} patient classes")


def pooled_need(config: ClinicConfig, section: CallInConfig) -> Need:
    """One table serves every day: its weights apply to whoever is really on duty."""
    staffing = Staffing(config)
    demand = simulated_demand(config, staffing)
    visit_types = (
        pooled.VisitType(
            id=visit.id,
            duration=visit.duration.to_duration(),
            booked_minutes=visit.slots * config.slot_minutes,
            walk_ins_per_hour=tidy(demand.walk_ins_per_hour.get(visit.id, 0)),
            bookings_per_day=tidy(demand.bookings_per_day.get(visit.id, 0)),
            pools_bookings=is_pooled(config, visit.id, booked=True),
        )
        for visit in config.visit_types
    )
    problem = pooled.Problem(
        openings=_commonest_openings(config, staffing),
        visit_types=tuple(visit_types),
        classes=patient_classes(section),
        expected_wait_minutes=section.expected_wait_minutes,
        max_wait_minutes=section.max_wait_minutes,
        queue_limit=config.assignment.queue_limit if config.assignment else LONGEST_QUEUE_LIMIT,
        deferral_cost_minutes=deferral_cost_minutes(config),
    )
    label = "everyone in one line" if section.pool == "all" else "walk-ins in one line"
    return Need("call_in", problem, label, "pooled_calling")


def _commonest_openings(config: ClinicConfig, staffing: Staffing) -> tuple[pooled.Opening, ...]:
    counts: Counter[pooled.Opening] = Counter()
    for monday in staffing.typical_mondays:
        for opening in openings_of_week(staffing.calendar, config.physician_by_id, monday):
            # A clinic that never closes is tuned on 24 hours at a time.
            cuts = [opening.start + day * _DAY_SECONDS for day in range(opening.days)]
            for start, end in pairwise([*cuts, opening.end]):
                counts[as_problem_opening(config, staffing.calendar, opening, start, end)] += 1
    commonest = (entry for entry in counts.most_common(_MOST_OPENINGS) if entry[0].physicians)
    return tuple(sorted(replace(opening, occurrences=count) for opening, count in commonest))


def as_problem_opening(
    config: ClinicConfig, calendar: Calendar, opening: Opening, start: int, end: int
) -> pooled.Opening:
    """The part of an opening between two instants, in minutes from the first."""

    def minutes(instant: int) -> float:
        return (min(instant, end) - start) / 60

    physicians = []
    order = {name: (len(skills), number) for number, (name, skills) in enumerate(config.skills.items())}
    for _, day in sorted(opening.working_days, key=lambda entry: order[entry[0]]):
        shifts = tuple(
            pooled.Shift(
                minutes(max(duty.start, start)), minutes(duty.end), tuple(sorted(duty.visit_types)), duty.bookable
            )
            for duty in day.duties
            if duty.start < end and start < duty.end
        )
        if shifts:
            physicians.append(pooled.Physician(shifts, (day.last_start - day.duties[-1].end) / 60))

    levels, stretches = arrival_levels(config), []
    for opens, closes in opening.doors():
        opens = opens if start == opening.start else max(opens, start)
        for when in dates(calendar.date_of(opens), calendar.date_of(min(closes, end))):
            for hour, level in enumerate(levels):
                first = minutes(max(opens, calendar.instant(when, 60 * hour)))
                last = minutes(min(closes, calendar.instant(when, 60 * hour + 60)))
                if first < last:
                    stretches.append((first, last, level))
    return pooled.Opening(tuple(physicians), tuple(stretches))
