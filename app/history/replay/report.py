"""From a history to its replay. The command line and the service's child process both end here."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from app.clinics.config import ClinicConfig
from app.clinics.reading import config_json, validate_config
from app.history.records import Floats, History, Mask
from app.history.replay import wording
from app.history.replay.hours import set_hours
from app.history.replay.playing import Player
from app.history.replay.practice import Practice, usual_practice
from app.history.replay.schemas import Replay, ReplayDay, ReplayFigures, ReplayGroup, ReplayWaits
from app.history.replay.staff import PastDay, staff_days
from app.history.replay.tables import ReplayTables
from app.history.replay.visits import date_of, nothing_to_replay, select_visits
from app.history.report import fit_report
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN
from solvers.comparison import Estimate, estimate
from solvers.solution import Progress, no_progress

AGREEMENT = 0.1
_SAME_MINUTES = 0.5
"""Short waits agree if they are this close, since exports round their times."""


def replay(
    history: History, clinic: ClinicConfig | None, tables: ReplayTables, progress: Progress = no_progress
) -> Replay:
    """With no clinic, the config that `slotwise fit` would propose stands in."""
    notes = list(history.notes)
    config = fit_report(history, None).config if clinic is None else config_json(clinic)
    on_its_clock = validate_config(config | {"timezone": "UTC"})
    chosen = select_visits(history, on_its_clock)
    days, staff_from = staff_days(chosen, on_its_clock)
    if not days:
        raise nothing_to_replay(history, chosen.left_out)
    practice, passed_over, pauses = Practice("own_queues" if staff_from == "physicians" else "one_line"), 0.0, None
    if chosen.has_calls:
        practice, passed_over = usual_practice(days)
        pauses = set_hours(days, practice)

    player = Player(on_its_clock, tables, pauses.between_patients if pauses else 0)
    plain = _plain_line(on_its_clock, practice)
    usual, ours, plain_waits = [], [], []
    for number, day in enumerate(days):
        progress(number / len(days), str(date_of(day.visits)))
        usual.append(player.as_usual(day, practice))
        ours.append(player.with_slotwise(day))
        if plain:
            plain_waits += player.as_usual(day, plain).waits

    if tables.missing:
        notes.append(
            f"There was no time to solve {tables.missing} of the policy tables, so Slotwise's fallback rule decided "
            "in their place. `slotwise evaluate --history` has no such limit."
        )

    visits = [visit for day in days for visit in day.visits]
    observed = np.maximum([(visit.started - visit.due) / 60 for visit in visits], 0)
    waits = np.array([observed, *(np.concatenate([day.waits for day in played]) for played in (usual, ours))])
    dates = np.array([date_of(day.visits) for day in days for _ in day.visits])
    total = ReplayFigures(**_figures(waits))
    findings = wording.Findings(
        config=on_its_clock,
        is_fitted=clinic is None,
        visits=visits,
        left_out=chosen.left_out.total(),
        staff_from=staff_from,
        practice=practice,
        passed_over=passed_over,
        pauses=pauses,
        total=total,
        verdict=_verdict(total, days),
        saved=_saved(waits, dates),
        plain_line_minutes=float(np.mean(plain_waits)) if plain else None,
        extra_overtime=sum(a.overtime - b.overtime for a, b in zip(ours, usual, strict=True)) / len(set(dates)),
        by_booking=_groups(waits, [APPOINTMENT if visit.booked else WALK_IN for visit in visits]),
        by_visit_type=_groups(waits, [visit.visit_type for visit in visits]),
        by_day=_by_day(waits, dates, days),
    )
    return Replay(
        **dict(total),
        verdict=findings.verdict,
        trusted=findings.verdict == "agrees",
        summary=wording.summary(findings),
        doubts=wording.doubts(findings),
        saved_minutes=findings.saved,
        staff_from=staff_from,
        queues=practice.queues,
        method=wording.method(findings),
        left_out={group.reason: group.count for group in history.rows.reasons} | chosen.left_out,
        notes=[*notes, *chosen.notes],
        by_booking=findings.by_booking,
        by_visit_type=findings.by_visit_type,
        by_day=findings.by_day,
    )


def _plain_line(config: ClinicConfig, usual: Practice) -> Practice | None:
    """The simple rule that shares as much as the config does, if the clinic had separate queues."""
    if usual.queues != "own_queues" or config.call_in is None or config.call_in.pool == "none":
        return None
    return Practice("one_line" if config.call_in.pool == "all" else "one_line_for_walk_ins")


def _figures(waits: Floats, rows: Mask | slice = slice(None)) -> dict[str, Any]:
    """`waits` has a column for each patient, and a row each for observed, usual practice and Slotwise."""
    observed, usual, ours = map(_summarised, waits[:, rows])
    return {"patients": len(waits[0, rows]), "observed": observed, "usual_practice": usual, "slotwise": ours}


def _summarised(minutes: Floats) -> ReplayWaits | None:
    if np.isnan(minutes).any():
        return None
    median, p90 = np.quantile(minutes, [0.5, 0.9]).round(2)
    return ReplayWaits(mean_minutes=minutes.mean().round(2), median_minutes=median, p90_minutes=p90)


def _groups(waits: Floats, names: Sequence[str]) -> list[ReplayGroup]:
    column = np.array(names)
    return [ReplayGroup(name=name, **_figures(waits, column == name)) for name in sorted(set(names))]


def _by_day(waits: Floats, dates: np.ndarray, days: Sequence[PastDay]) -> list[ReplayDay]:
    staff: dict[date, set[str]] = defaultdict(set)
    for day in days:
        staff[date_of(day.visits)].update(day.hours)
    return [ReplayDay(date=when, physicians=len(staff[when]), **_figures(waits, dates == when)) for when in staff]


def _verdict(total: ReplayFigures, days: Sequence[PastDay]) -> str:
    """A physician's first call starts their day, so it matches whatever happened. Most calls must be later ones."""
    first_calls = sum(len(working_days) for day in days for working_days in day.hours.values())
    if total.observed is None or first_calls > total.patients / 2:
        return "unchecked"
    gap = abs(total.usual_practice.mean_minutes - total.observed.mean_minutes)
    return "agrees" if gap <= max(AGREEMENT * total.observed.mean_minutes, _SAME_MINUTES) else "disagrees"


def _saved(waits: Floats, dates: np.ndarray) -> Estimate | None:
    """The waits of one day hang together, so the days are the sample (the ratio estimator's interval)."""
    saved = waits[1] - waits[2]
    _, day = np.unique(dates, return_inverse=True)
    minutes, patients = np.bincount(day, saved), np.bincount(day)
    return estimate(saved.mean() + (minutes - saved.mean() * patients) / patients.mean())
