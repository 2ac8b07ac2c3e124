"""Compiles a config and a week of its rota into one team's problem: of single visits, or of courses."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from app.clinics.config import ClinicConfig
from app.clinics.sections import CourseShare, Priority, PriorityBookingConfig
from app.decisions.advice import Need
from app.decisions.layouts import Hours, Layout, Week
from app.decisions.priority_booking.teams import Team
from solvers import priority_booking as singles
from solvers.clinic.day_sheet import span
from solvers.course_booking import problem as courses
from solvers.priority_booking.rota_problem import RotaProblem, RotaStretch, with_details

_SINGLE_VISIT = (CourseShare(visits=1),)
_ANY_WEEK = ((singles.Stretch(0, 1),),) * 7


def by_urgency(section: PriorityBookingConfig) -> list[Priority]:
    return sorted(section.priorities, key=lambda priority: (priority.target_days, -priority.delay_cost_per_day))


def need_for(problem: singles.Problem, team: Team) -> Need:
    solver = None
    if isinstance(problem, RotaProblem):
        solver = "priority_booking.by_rota"
    days = problem.horizon_days - (isinstance(problem, RotaProblem) and problem.same_day)
    return Need("priority_booking", problem, label(f"{problem.policy} over {days} days", team), solver)


def label(text: str, team: Team) -> str:
    if team.physician_ids is None:
        return text
    return f"{text}, for {', '.join(team.visit_types)}"


class Compiler:
    def __init__(self, config: ClinicConfig, section: PriorityBookingConfig, team: Team) -> None:
        self._config, self._section, self.team = config, section, team
        self._priorities = by_urgency(section)
        self._numbers = {name: number for number, name in enumerate(team.visit_types)}
        self._extra_day = int(section.same_day)
        self.has_courses = any(self._has_courses(priority) for priority in self._priorities)
        """Whether the config states a mix of courses for this team."""
        self.without_rota = self._without_rota()
        """The problem on a made-up week. The rules that need no table read no more than this."""

    def need(self, week: Week) -> Need | None:
        """None if the team has no bookable hours in that week."""
        if not any(map(self.stretches, week)):
            return None
        if not self.has_courses:
            return need_for(self.single_problem(week), self.team)
        text = f"level_load for courses over {self._section.horizon_days} days"
        return Need("priority_booking", self.course_problem(week), label(text, self.team), "course_booking")

    def single_problem(self, week: Week) -> singles.Problem:
        """The public problem wherever that can state the week."""
        detailed = tuple(map(self.stretches, week))
        plain = tuple(tuple(map(_without_details, day)) for day in detailed)
        problem = replace(self.without_rota, week=plain)
        open_alike = [bool(day) for day in week] == [bool(day) for day in detailed]
        if open_alike and not self._extra_day and all(_is_plain(one, problem) for day in detailed for one in day):
            return problem
        asking = sorted((weekday - self._extra_day) % 7 for weekday, layout in enumerate(week) if layout)
        fields: dict[str, Any] = vars(problem) | {"week": detailed}
        return RotaProblem(**fields, request_weekdays=tuple(asking), same_day=self._section.same_day)

    def stretches(self, layout: Layout) -> tuple[RotaStretch, ...]:
        """The team's part of a day; nothing if that has no regular slot."""
        found = tuple(stretch for hours in self._staff(layout) for stretch in self._stretches_of(hours))
        if any(stretch.regular_slots for stretch in found):
            return found
        return ()

    def course_problem(self, week: Week) -> courses.Problem:
        section = self._section
        by_weekday = [{hours.physician_id: self._workday(hours) for hours in self._staff(day)} for day in week]
        staff = [name for name in self._config.physician_by_id if any(name in day for day in by_weekday)]
        day_off = courses.Workday(0, 0, (), 0.0)
        return courses.Problem(
            week=tuple(tuple(day.get(name, day_off) for name in staff) for day in by_weekday),
            request_weekdays=tuple(weekday for weekday, layout in enumerate(week) if layout),
            priorities=tuple(
                courses.Priority(priority.target_days, priority.delay_cost_per_day, priority.ready_after_days)
                for priority in self._priorities
            ),
            kinds=tuple(self._course_kinds()),
            horizon_days=section.horizon_days,
            same_day=section.same_day,
            overtime_cost_per_slot=section.overtime_cost_per_slot,
            idle_cost_per_slot=section.idle_cost_per_slot,
        )

    def _without_rota(self) -> singles.Problem:
        section, names = self._section, self.team.visit_types
        visit_types = [self._config.visit_type_by_id[name] for name in names]
        problem = singles.Problem(
            week=_ANY_WEEK,
            slot_minutes=self._config.slot_minutes,
            visit_types=tuple(
                singles.VisitType(visit.slots, visit.duration.to_duration(), visit.needs_senior)
                for visit in visit_types
            ),
            priorities=tuple(
                singles.Priority(
                    priority.target_days + self._extra_day,
                    priority.delay_cost_per_day,
                    tuple(priority.requests_per_day.get(name, 0.0) for name in names),
                )
                for priority in self._priorities
            ),
            horizon_days=section.horizon_days + self._extra_day,
            overtime_cost_per_slot=section.overtime_cost_per_slot,
            idle_cost_per_slot=section.idle_cost_per_slot,
            discount=section.discount,
        )
        if section.policy == "alp" or section.policy == "alp_stochastic":
            return replace(problem, policy=section.policy)
        return problem

    def _staff(self, layout: Layout) -> list[Hours]:
        members = self.team.physician_ids
        return [hours for hours in layout if members is None or hours.physician_id in members]

    def _stretches_of(self, hours: Hours) -> Iterator[RotaStretch]:
        """A stretch ends at a break, and wherever the visit types or the release of the slots change."""
        # A bit is set where a mask differs between a slot and the next.
        ends = ~hours.joined
        for _, mask in (*hours.usable, *hours.releases):
            ends |= mask ^ (mask >> 1)
        first = 0
        for last in range(len(hours.minutes)):
            if not ends >> last & 1:
                continue
            slots = last + 1 - first
            regular = (hours.regular & span(first, slots)).bit_count()
            release_days = hours.release_days_at(first)
            if release_days is not None:
                release_days += self._extra_day
            yield RotaStretch(
                start_minute=hours.minutes[first],
                regular_slots=regular,
                overtime_slots=slots - regular,
                senior=self._config.physician_by_id[hours.physician_id].senior,
                visit_types=tuple(sorted(self._numbers[name] for name in hours.visit_types_at(first))),
                scarcity=hours.scarcity,
                release_days=release_days,
            )
            first = last + 1

    def _workday(self, hours: Hours) -> courses.Workday:
        regular = hours.regular.bit_count()
        visit_types = tuple(sorted(self._numbers[name] for name, _ in hours.usable))
        return courses.Workday(regular, len(hours.minutes) - regular, visit_types, hours.scarcity)

    def _has_courses(self, priority: Priority) -> bool:
        asked_for = (name for name in self.team.visit_types if priority.requests_per_day.get(name))
        return any(course_mix(priority, name) is not _SINGLE_VISIT for name in asked_for)

    def _course_kinds(self) -> Iterator[courses.CourseKind]:
        for rank, priority in enumerate(self._priorities):
            for name, number in self._numbers.items():
                rate, mix = priority.requests_per_day.get(name), course_mix(priority, name)
                if not rate:
                    continue
                total = sum(course.weight for course in mix)
                for course in mix:
                    slots = course.slots or self._config.visit_type_by_id[name].slots
                    weekly = course.every == "week"
                    yield courses.CourseKind(rank, number, course.visits, slots, weekly, rate * course.weight / total)


def course_mix(priority: Priority, visit_type: str) -> tuple[CourseShare, ...]:
    """The courses that a priority's patients ask for, of one visit type."""
    stated = tuple(course for course in priority.courses if course.weight and course.visit_type in (None, visit_type))
    return stated or _SINGLE_VISIT


def _without_details(stretch: RotaStretch) -> singles.Stretch:
    return singles.Stretch(stretch.start_minute, stretch.regular_slots, stretch.overtime_slots, stretch.senior)


def _is_plain(stretch: RotaStretch, problem: singles.Problem) -> bool:
    """Whether it is open for the whole horizon, to all the visit types that its physician's level allows."""
    by_level = with_details(_without_details(stretch), problem)
    return stretch.release_days is None and stretch.visit_types == by_level.visit_types
