"""A replay in sentences: what it found, how it was made, and what might be wrong with it."""

from collections.abc import Iterator
from typing import NamedTuple

from app.clinics.config import ClinicConfig
from app.decisions.pooling import has_pool
from app.history.replay.hours import NOTICED_SECONDS, Pauses
from app.history.replay.practice import Practice
from app.history.replay.schemas import ReplayDay, ReplayFigures, ReplayGroup
from app.history.replay.staff import Source
from app.history.replay.visits import Visit
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN
from solvers.comparison import Estimate

_QUEUES = {
    "one_line": "one line for everyone",
    "one_line_for_walk_ins": "one line for walk-ins, with booked patients kept by their physician",
    "own_queues": "a queue for each physician, holding the patients that they really saw",
}
_ORDERS = {
    "first_come": "longest wait first",
    "booked_first": "booked patients first",
    "by_arrival": "in order of arrival, whatever the appointment time",
}
_BOOKINGS = {APPOINTMENT: "booked patients", WALK_IN: "walk-ins"}
_WORTH_SAYING = 0.05
"""The share of visits from which a fault is named."""
_FEW_DAYS = 5
_NOTICED_MINUTES = 1
_NOTICED_OVERTIME = 5


class Findings(NamedTuple):
    config: ClinicConfig
    is_fitted: bool
    visits: list[Visit]
    left_out: int
    staff_from: Source
    practice: Practice
    passed_over: float
    """The share of waiting patients who were not called in the order of `practice`."""
    pauses: Pauses | None
    """None if the history has no call times."""
    total: ReplayFigures
    verdict: str
    saved: Estimate | None
    plain_line_minutes: float | None
    """The mean wait in a first-come line, where Slotwise would bring one in."""
    extra_overtime: float
    """Physician-minutes a day that Slotwise adds."""
    by_booking: list[ReplayGroup]
    by_visit_type: list[ReplayGroup]
    by_day: list[ReplayDay]


def summary(found: Findings) -> list[str]:
    observed, usual = found.total.observed, found.total.usual_practice.mean_minutes
    if observed is None or found.verdict == "unchecked":
        lack = "has too few patients for each physician" if observed else "does not say how long patients waited"
        return [
            f"The history {lack}, so the simulation cannot be checked against it.",
            "The figure for Slotwise is not to be trusted until it has been.",
        ]
    both = f"a mean wait of {usual:.1f} minutes, against the {observed.mean_minutes:.1f} that patients really waited"
    if found.verdict == "disagrees":
        return [
            f"The simulation does not match this clinic: under usual practice it gives {both}.",
            "The figure for Slotwise is not to be trusted.",
        ]
    return [f"The simulation matches this clinic: under usual practice it gives {both}.", *_gain(found)]


def _gain(found: Findings) -> Iterator[str]:
    saved, change = found.saved, _change(found.total)
    sentence = f"With Slotwise the same patients would have waited {found.total.slotwise.mean_minutes:.1f} minutes"
    if saved is None:
        yield f"{sentence}. One day is too little to tell a gain from chance."
    elif saved.low <= 0 <= saved.high or abs(change) < 0.05:
        yield f"{sentence}, which is no clear change."
    else:
        direction = "less" if change < 0 else "more"
        yield f"{sentence}: {abs(change):.1f} {direction}, give or take {saved.high - saved.mean:.1f}."
    if found.plain_line_minutes is not None:
        yield f"A plain shared line, first come first served, would have given {found.plain_line_minutes:.1f}."
    if change > _NOTICED_MINUTES and found.practice.queues != "own_queues" and not has_pool(found.config):
        yield "The clinic shared a line, and this config gives each physician a queue. Set call_in.pool to share one."
    groups = [(_BOOKINGS[group.name], group) for group in found.by_booking]
    groups += [(f'"{group.name}" visits', group) for group in found.by_visit_type]
    losers = [
        f"{name}, by {_change(group):.1f} minutes"
        for name, group in groups
        if _change(group) > _NOTICED_MINUTES and group.patients < found.total.patients
    ]
    if losers:
        yield f"Some would have waited longer: {'; '.join(losers)}."
    if found.extra_overtime > _NOTICED_OVERTIME:
        yield f"Between them, the physicians would have stayed {found.extra_overtime:.0f} minutes longer a day."


def _change(figures: ReplayFigures) -> float:
    return figures.slotwise.mean_minutes - figures.usual_practice.mean_minutes


def doubts(found: Findings) -> list[str]:
    if found.verdict == "agrees":
        return []
    if found.pauses is None:
        return ["Export the time at which each patient was called, or their wait, and if you can who saw them."]
    if found.verdict == "unchecked":
        return ["Replay whole days, with every patient that the physicians saw."]
    return [*_signs(found, found.pauses), _usual_suspects(found)]


def _signs(found: Findings, pauses: Pauses) -> Iterator[str]:
    """What in the history itself departs from the replay."""
    visits, days = found.visits, len(found.by_day)
    if (idle := pauses.unexplained_seconds / 60 / days) >= _NOTICED_MINUTES:
        yield (
            f"For {idle:.0f} minutes a day, beyond their breaks, physicians had no patient while somebody waited for "
            "them. They may have other work that the history does not show."
        )
    if pauses.least_wait > NOTICED_SECONDS:
        yield (
            f"Hardly anybody was called in under {pauses.least_wait / 60:.0f} minutes. There may be a step before the "
            "physician, such as a nurse. If the export has its end, give that as --column arrived_at=HEADER."
        )
    if pauses.overlap_share > _WORTH_SAYING:
        yield (
            f"{pauses.overlap_share:.0%} of consultations began before the same physician's last had ended, and the "
            "replay sees one at a time. If they work several rooms, leave out the names with --column physician=."
        )
    if found.passed_over > 4 * _WORTH_SAYING:
        yield f"{found.passed_over:.0%} of those who waited were passed over, by a rule that the replay does not know."
    if (drawn := sum(not visit.is_measured for visit in visits) / len(visits)) > _WORTH_SAYING:
        yield f"{drawn:.0%} of visits have no duration, so theirs were drawn at random."
    if found.left_out > _WORTH_SAYING * len(visits):
        yield f"{found.left_out:,} visits were left out, and may have taken the physicians' time."
    if found.staff_from == "overlaps":
        yield "The history names no physicians, so who was there had to be inferred."
    if days < _FEW_DAYS:
        yield f"With fewer than {_FEW_DAYS} days, one unusual day can make the difference."


def _usual_suspects(found: Findings) -> str:
    observed = found.total.observed
    if observed and found.total.usual_practice.mean_minutes > observed.mean_minutes:
        return "Simulated waits are too long if durations include time without the physician, or others helped out."
    return "Simulated waits are too short if the history lacks some patients, or they wait for rooms or results too."


def method(found: Findings) -> list[str]:
    practice, pauses = found.practice, found.pauses
    usual = f"{_QUEUES[practice.queues]}; {_ORDERS[practice.order]}"
    if not practice.calls_early:
        usual += "; nobody before their appointment time"
    basis = "as the order of the calls shows" if pauses else "assumed"
    sentences = [_staff(found), f"Usual practice, {basis}: {usual}."]
    if pauses:
        days = len(found.by_day)
        sentences.append(
            f"Both simulations keep {pauses.regular_breaks / days:.1f} regular and {pauses.other_breaks / days:.1f} "
            f"other breaks a day, and {max(0, pauses.between_patients) / 60:.1f} minutes between patients."
        )
    if drawn := sum(not visit.is_measured for visit in found.visits):
        sentences.append(f"Visits with no duration ({drawn:,}) were given one at random, the same in both simulations.")
    config = "the config that was fitted to this history" if found.is_fitted else "the clinic's config"
    line = "a shared line" if has_pool(found.config) else "a queue for each physician"
    sentences.append(f"Slotwise decides by {config}, with {line}. It has the same staff, and sends nobody home.")
    return sentences


def _staff(found: Findings) -> str:
    fewest, most = min(day.physicians for day in found.by_day), max(day.physicians for day in found.by_day)
    staff = f"Staff: {fewest} a day" if fewest == most else f"Staff: {fewest} to {most} a day"
    if found.staff_from == "overlaps":
        return (
            f"{staff}, from how many consultations ran at once. Who saw whom was inferred from the same times, "
            "which makes the check weaker than with the physicians' names."
        )
    if found.staff_from == "physicians" and found.pauses:
        return f"{staff}, as the history names them, each from their first call to their last."
    if found.staff_from == "physicians":
        return f"{staff}, as the history names them, on the rota's hours, or else while their patients came."
    if found.is_fitted:
        return f"{staff}, a placeholder sized to the load, since the history does not show who was there."
    return f"{staff}, from the config's rota, since the history does not show who was there."
