"""Compiles one layout of a day into an offers problem."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

from app.clinics.booking_mix import callers_mix
from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.clinics.sections import OffersConfig
from app.decisions.layouts import Hours, Layout
from app.kit.schemas import minute_of
from solvers.clinic.day_sheet import bits
from solvers.offers import Physician, Problem, Visit
from solvers.offers.rota_problem import RotaPhysician, RotaProblem, RotaVisit

MAX_SLOTS = 5_000
MAX_REQUESTS = 3_000
MAX_CHOICES = 30_000_000
"""Slots times kinds of caller (physicians, times and visit lengths)."""


def problem_for(config: ClinicConfig, layout: Layout, *, for_other_days: bool = False) -> Problem:
    """The public problem wherever that can state the day. It is over regular slots alone."""
    section = config.offers
    assert section is not None
    working = [hours for hours in layout if hours.regular]
    plain = _plain_problem(config, section, working)
    if not for_other_days and all(_goes_by_level(config, hours) for hours in working):
        return plain

    # Visit types are one kind of visit if they are as long, and the same slots can take them.
    kinds: dict[tuple[int, tuple[int, ...]], float] = {}
    for name, share in callers_mix(config).items():
        kind = config.visit_type_by_id[name].slots, tuple(_usable(hours, name) for hours in working)
        kinds[kind] = kinds.get(kind, 0.0) + share
    physicians = tuple(
        RotaPhysician(
            **vars(physician),
            usable=tuple(masks[column] for _, masks in kinds),
            opening_periods=_opening_periods(hours, section.booking_window_days, plain.periods),
            scarcity=hours.scarcity,
        )
        for column, (hours, physician) in enumerate(zip(working, plain.physicians, strict=True))
    )
    visits = tuple(RotaVisit(kind[0], share=share, number=number) for number, (kind, share) in enumerate(kinds.items()))
    fields: dict[str, Any] = vars(plain) | {"physicians": physicians, "visits": visits}
    return RotaProblem(**fields, for_other_days=for_other_days)


def _plain_problem(config: ClinicConfig, section: OffersConfig, working: list[Hours]) -> Problem:
    shares = dict(section.physician_shares or {hours.physician_id: 1.0 for hours in working})
    physicians = []
    for hours in working:
        one = config.physician_by_id[hours.physician_id]
        starts = _starts(hours, config.slot_minutes)
        physicians.append(Physician(starts, one.revenue_per_slot, one.senior, shares.pop(one.id, 0.0)))
    times = {minute_of(text): share for text, share in (section.time_shares or {}).items()}
    times = times or {minute: 1.0 for physician in physicians for minute in physician.starts}
    visits: dict[Visit, float] = defaultdict(float)
    for name, share in callers_mix(config).items():
        visit_type = config.visit_type_by_id[name]
        visits[Visit(visit_type.slots, visit_type.needs_senior)] += share
    in_order = sorted(visits, key=lambda visit: (visit.slots, visit.needs_senior))
    return Problem(
        physicians=tuple(physicians),
        slot_minutes=config.slot_minutes,
        time_shares=tuple(sorted(times.items())),
        requests=section.requests_per_day,
        periods=section.periods or max(1, math.ceil(section.requests_per_day / 0.9 - 1e-9)),
        decline_odds=section.decline_odds,
        other_physician_penalty=section.other_physician_penalty,
        time_penalty_per_hour=section.time_penalty_per_hour,
        preference_value=section.preference_value,
        max_offers=section.max_offers,
        visits=tuple(replace(visit, share=visits[visit]) for visit in in_order),
        absent_share=math.fsum(shares.values()),
    )


def _starts(hours: Hours, slot_minutes: int) -> tuple[int, ...]:
    """Minutes that rise, and are one slot apart exactly where a visit can run on, even across a clock change."""
    starts: list[int] = []
    last = None
    for position in bits(hours.regular):
        minute = hours.minutes[position]
        if last == position - 1 and hours.joined >> (position - 1) & 1:
            minute = starts[-1] + slot_minutes
        elif starts:
            minute = max(minute, starts[-1] + slot_minutes + 1)
        starts.append(minute)
        last = position
    return tuple(starts)


def _goes_by_level(config: ClinicConfig, hours: Hours) -> bool:
    """Whether every slot is open for the whole horizon, to all the visit types that the physician's level allows."""
    senior = config.physician_by_id[hours.physician_id].senior
    allowed = {visit.id: hours.regular for visit in config.visit_types if senior or not visit.needs_senior}
    return not hours.releases and allowed == {name: mask & hours.regular for name, mask in hours.usable}


def _usable(hours: Hours, visit_type: str) -> int:
    """The slots that can take the visit type, as a mask over the regular ones."""
    mask = dict(hours.usable).get(visit_type, 0)
    return sum(1 << index for index, position in enumerate(bits(hours.regular)) if mask >> position & 1)


def _opening_periods(hours: Hours, window_days: int, periods: int) -> tuple[int, ...]:
    """The window's last day stands for the day itself, so that slots released on the day have callers."""
    found = []
    for position in bits(hours.regular):
        release_days = hours.release_days_at(position)
        days_closed = 0
        if release_days is not None:
            days_closed = max(0, window_days - 1 - release_days)
        found.append(days_closed * periods // window_days)
    return tuple(found)


def check_size(problem: Problem) -> None:
    slots = len(problem.physicians) * max(len(physician.starts) for physician in problem.physicians)
    if problem.requests > MAX_REQUESTS:
        raise ConfigError(
            "offers.requests_per_day", f"The limit is {MAX_REQUESTS:,} a day. Split the clinic by department."
        )
    if slots > MAX_SLOTS:
        raise ConfigError(
            "offers",
            f"A day has {slots:,} slots (physicians times the longest day) and the limit is {MAX_SLOTS:,}. "
            "Use longer slots, or split the clinic by department.",
        )
    choices = slots * len(set(problem.physicians)) * len(problem.time_shares) * len(problem.visits)
    if choices > MAX_CHOICES:
        raise ConfigError(
            "offers.time_shares",
            f"Slots times unlike physicians, preferred times and visit lengths come to {choices:,}, and the "
            f"limit is {MAX_CHOICES:,}. List fewer preferred times here, such as one for each hour.",
        )
