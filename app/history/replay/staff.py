"""Who worked on each day of a history, and what each of them could do."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import timedelta
from statistics import fmean, median
from typing import Literal

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.history.replay.visits import Selection, Visit, date_of
from solvers.clinic.rota import QUEUE_OPENS
from solvers.clinic.waiting_room import Spans

Source = Literal["physicians", "overlaps", "config"]
_NAMED_SHARE = 0.5
"""A history gives the staff if it names the physician of this share of its visits."""
SHORTEST_BREAK = 10 * 60
_LONGEST_USUAL_GAP = 2
"""Times the mean gap between patients."""
_ROUNDS = 3
_DAY = timedelta(days=1)


@dataclass
class PastDay:
    visits: list[Visit]
    skills: dict[str, frozenset[str]]
    """The visit types of each physician who was there."""
    hours: dict[str, list[Spans]] = field(default_factory=dict)
    """Each physician's working days, as the stretches in which they would call a patient. Most have one."""

    def calls_of(self, physician: str) -> list[Visit]:
        return sorted((visit for visit in self.visits if visit.physician == physician), key=lambda visit: visit.started)


def rounding_seconds(visits: list[Visit]) -> float:
    """Two consultations that overlap by no more than this followed one another, and their times were rounded."""
    return min(60, median(visit.seconds for visit in visits) / 10)


def is_unnamed(physician: str) -> bool:
    return physician.startswith("\0")


def staff_days(chosen: Selection, config: ClinicConfig) -> tuple[list[PastDay], Source]:
    """Gives each visit a physician where the history allows. With no call times, it also sets the hours."""
    visits = [visit for day in chosen.days for visit in day]
    is_named = sum(bool(visit.physician) for visit in visits) >= _NAMED_SHARE * len(visits)
    seen_doing: dict[str, set[str]] = defaultdict(set)
    for visit in visits:
        if not is_named:
            visit.physician = ""
        seen_doing[visit.physician].add(visit.visit_type)
    if not chosen.has_calls:
        calendar = Calendar(config)
        days = [_by_rota(day, config, calendar, seen_doing, chosen) for day in chosen.days]
        return [day for day in days if day.visits], "physicians" if is_named else "config"

    rounding = rounding_seconds(visits)
    open_to_all = set(config.visit_type_by_id).intersection(*config.skills.values())
    for day in chosen.days:
        _fill_named_gaps(day, rounding)
    unnamed = [[visit for visit in day if not visit.physician] for day in chosen.days]
    between = rounding
    for _ in range(_ROUNDS):  # Who followed whom and the time between patients each depend on the other.
        between = fmean([gap for day in unnamed for gap in _chain_unnamed(day, rounding, between)] or [0])
    days = []
    for day in chosen.days:
        skills: dict[str, frozenset[str]] = {}
        for visit in day:
            usual = open_to_all if is_unnamed(visit.physician) else seen_doing[visit.physician]
            skills[visit.physician] = skills.get(visit.physician, frozenset(usual)) | {visit.visit_type}
        days.append(PastDay(day, skills))
    return days, "physicians" if is_named else "overlaps"


def _fill_named_gaps(day: list[Visit], rounding: float) -> None:
    """A visit with a blank for its physician goes to a named one who had no patient then."""
    named = defaultdict(list)
    for visit in day:
        if visit.physician:
            named[visit.physician].append(visit)
    for visit in day:
        if visit.physician:
            continue
        gaps = {
            name: min(max(other.started - visit.ended, visit.started - other.ended) for other in own)
            for name, own in named.items()
        }
        if free := [name for name, gap in gaps.items() if gap >= -rounding]:
            visit.physician = min(free, key=gaps.__getitem__)
            named[visit.physician].append(visit)


def _chain_unnamed(unnamed: list[Visit], rounding: float, between: float) -> list[float]:
    """Shares a day's visits among as many physicians as there were consultations at once.

    `between` is the usual seconds between two patients. Returns those that this sharing gives.
    """

    def unlikelihood(last: Visit, visit: Visit) -> tuple[int, float]:
        gap, waited = visit.started - last.ended, visit.started > visit.due + rounding
        if waited and visit.due <= last.ended and 0 <= gap <= _LONGEST_USUAL_GAP * between:
            return 0, -gap  # Of those who had just finished, the first to do so.
        if abs(gap) <= rounding and between < rounding / 4:
            return 1, abs(gap)
        if gap < _LONGEST_USUAL_GAP * between:
            return 3, -gap  # They may not have been ready yet.
        passed_over = last.due > visit.due
        return 4 if passed_over else 2, gap

    latest: dict[str, Visit] = {}
    gaps = []
    for visit in sorted(unnamed, key=lambda visit: visit.started):
        free = [last for last in latest.values() if last.ended <= visit.started + rounding]
        if free:
            _, _, last = min((unlikelihood(last, visit), last.physician, last) for last in free)
            visit.physician = last.physician
            if visit.due <= last.ended and visit.started - last.ended < SHORTEST_BREAK:
                gaps.append(visit.started - last.ended)
        else:
            visit.physician = f"\0{len(latest)}"  # No name in an export starts so.
        latest[visit.physician] = visit
    return gaps


def _by_rota(
    visits: list[Visit], config: ClinicConfig, calendar: Calendar, seen_doing: dict[str, set[str]], chosen: Selection
) -> PastDay:
    """The physicians that the day names, or else the rota's. One with no rota is there while their patients come."""
    first, last = visits[0].arrived, max(visit.due for visit in visits)
    named = dict.fromkeys(visit.physician for visit in visits if visit.physician)
    day = PastDay([], {})
    for name in named or config.physician_by_id:
        rota = []
        if name in config.physician_by_id:
            rota = calendar.working_days(name, date_of(visits) - _DAY, calendar.date_of(last) + _DAY)
        hours: list[Spans] = [
            tuple(one.spans) for one in rota if one.duties[0].start - QUEUE_OPENS <= last and first < one.last_start
        ]
        if named and not hours:
            own = [visit for visit in visits if visit.physician == name]
            hours = [((min(visit.due for visit in own), max(visit.due + visit.seconds for visit in own)),)]
        if hours:
            day.hours[name] = hours
            day.skills[name] = frozenset(seen_doing[name]).union(config.skills.get(name, ()))

    booked_until = dict.fromkeys(day.hours, 0.0)
    for visit in visits:
        able = [name for name, skills in day.skills.items() if visit.visit_type in skills]
        if not able:
            chosen.left_out["the rota has nobody for that visit on that day"] += 1
            continue
        day.visits.append(visit)
        if visit.booked and not visit.physician:
            on_duty = [name for name in able if any(one[0][0] <= visit.due < one[-1][1] for one in day.hours[name])]
            visit.physician = min(on_duty or able, key=booked_until.__getitem__)
            booked_until[visit.physician] = visit.due + config.slot_minutes * 60
    return day
