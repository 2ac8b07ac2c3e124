"""The visits of a history that can be replayed, grouped into the days that start with an empty waiting room."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

import numpy as np

from app.clinics.config import ClinicConfig
from app.history.options import quoted
from app.history.past_visits import PastVisit, past_visits
from app.history.records import History, day_of
from app.kit.errors import InvalidError
from solvers.clinic.rota import LONGEST_BREAK

DAY = 86_400
MOST_VISITS = 20_000
_TIMED_SHARE = 0.5
"""A history shows when patients were called if it does so for this share of those who have a duration."""


@dataclass(slots=True, eq=False)
class Visit:
    arrived: float
    appointment: float | None
    started: float
    """NaN in a history that does not say when patients were called."""
    seconds: float
    is_measured: bool
    """False if `seconds` was drawn, since the history has no duration for this visit."""
    booked: bool
    visit_type: str
    physician: str
    """Empty until it is known."""

    @property
    def due(self) -> float:
        """The wait runs from the later of arrival and appointment time."""
        return max(self.arrived, self.appointment or 0)

    @property
    def ended(self) -> float:
        return self.started + self.seconds


@dataclass
class Selection:
    days: list[list[Visit]]
    """Each in order of arrival."""
    has_calls: bool
    """Whether the visits say when they started."""
    left_out: Counter[str]
    notes: list[str]


def date_of(visits: list[Visit]) -> date:
    return day_of(visits[0].arrived // DAY)


def select_visits(history: History, config: ClinicConfig) -> Selection:
    notes: list[str] = []
    came = [past for past in past_visits(_latest(history, notes)) if _came(past)]
    called = sum(past.started_at is not None for past in came)
    has_calls = called > 0 and called >= _TIMED_SHARE * sum(past.minutes is not None for past in came)
    ids = {one.display_name: one.id for one in config.physicians} | {one.id: one.id for one in config.physicians}
    known_types: dict[str | None, str] = {one.id: one.id for one in config.visit_types}
    usual_type = max(config.visit_type_by_id, key=lambda name: sum(name in own for own in config.skills.values()))

    visits, left_out = [], Counter[str]()
    for past in came:
        visit = Visit(
            arrived=_arrival(past),
            appointment=None if past.walked_in or not past.appointment_at else _seconds(past.appointment_at),
            started=_seconds(past.started_at) if has_calls else np.nan,
            seconds=round((past.minutes or 0) * 60, 3),
            is_measured=past.minutes is not None,
            booked=not past.walked_in,
            visit_type=known_types.get(past.visit_type, usual_type),
            physician=ids.get(past.physician or "", past.physician or ""),
        )
        if fault := _fault(visit, has_calls):
            left_out[fault] += 1
        else:
            visits.append(visit)
    if not visits:
        raise nothing_to_replay(history, left_out)
    if strangers := sorted({past.visit_type for past in came if past.visit_type} - set(config.visit_type_by_id)):
        notes.append(
            f'The clinic has no visit type {quoted(strangers[:10])}, so those visits were taken for "{usual_type}", '
            "with their real durations. Match them with --rename."
        )
    _draw_missing_durations(visits, config)
    return Selection(_days(visits), has_calls, left_out, notes)


def nothing_to_replay(history: History, left_out: Counter[str]) -> InvalidError:
    detail = "There is nothing to replay: no visit has a date and time of arrival."
    if left_out:
        reasons = "; ".join(f"{reason} ({count:,})" for reason, count in left_out.items())
        detail = f"There is nothing to replay. Every visit was left out: {reasons}."
    waits = history.records.wait_minutes[np.isfinite(history.records.wait_minutes)]
    if len(waits):
        detail += f" The {len(waits):,} waits that were observed have a mean of {waits.mean():.1f} minutes."
    if history.sources:
        detail += " If the file has arrival times, name them with --column arrived_at=HEADER."
    return InvalidError("nothing_to_replay", detail)


def _latest(history: History, notes: list[str]) -> History:
    """The last whole dates, if there are too many visits."""
    dates = np.floor(history.records.visit_moments())
    known = np.sort(dates[np.isfinite(dates)])
    if len(known) <= MOST_VISITS:
        return history
    first = min(known[-MOST_VISITS - 1] + 1, known[-1])
    notes.append(
        f"A replay takes about {MOST_VISITS:,} visits, so it starts on {day_of(first)}. --until picks earlier days."
    )
    return replace(history, records=history.records[dates >= first])


def _came(past: PastVisit) -> bool:
    return past.showed is not False and bool(past.showed or past.arrived_at or past.started_at)


def _seconds(moment: datetime | None) -> float:
    return moment.replace(tzinfo=UTC).timestamp() if moment else np.nan


def _arrival(past: PastVisit) -> float:
    """As recorded, or as the wait implies. Failing both, a booked patient is taken to have been on time."""
    if past.arrived_at:
        return _seconds(past.arrived_at)
    if past.started_at and past.wait_minutes is not None:
        return _seconds(past.started_at) - past.wait_minutes * 60
    if past.started_at and past.appointment_at:
        return _seconds(min(past.started_at, past.appointment_at))
    return _seconds(past.appointment_at)


def _fault(visit: Visit, has_calls: bool) -> str | None:
    if np.isnan(visit.arrived):
        return "no time of arrival"
    if has_calls and np.isnan(visit.started):
        return "never seen, or no time of being called"
    if visit.started < visit.arrived:
        return "called before arriving"
    if visit.started - visit.arrived > DAY or visit.due - visit.arrived > DAY:
        return "times that are over a day apart"
    return None


def _draw_missing_durations(visits: list[Visit], config: ClinicConfig) -> None:
    """From the measured visits of the same type, or else from the config. None outlasts its physician's next call."""
    measured = defaultdict(list)
    for visit in visits:
        if visit.is_measured:
            measured[visit.visit_type].append(visit.seconds)
    rng = np.random.default_rng(0)
    next_call: dict[str, float] = {}
    for visit in sorted(visits, key=lambda visit: np.nan_to_num(visit.started), reverse=True):
        if not visit.is_measured:
            if lengths := measured[visit.visit_type]:
                visit.seconds = lengths[rng.integers(len(lengths))]
            else:
                duration = config.visit_type_by_id[visit.visit_type].duration.to_duration()
                visit.seconds = float(duration.sample(rng, 1)[0]) * 60
            if visit.physician in next_call:
                visit.seconds = min(visit.seconds, next_call[visit.physician] - visit.started)
        if visit.physician and not np.isnan(visit.started):
            next_call[visit.physician] = visit.started


def _days(visits: list[Visit]) -> list[list[Visit]]:
    """A day ends with a long silence, or where the clinic never closes, once it is empty after 24 hours."""
    days: list[list[Visit]] = []
    busy_until = -np.inf
    for visit in sorted(visits, key=lambda visit: visit.arrived):
        silence = visit.arrived - busy_until
        if silence > LONGEST_BREAK or (silence > 0 and visit.arrived - days[-1][0].arrived > DAY):
            days.append([])
        days[-1].append(visit)
        # A visit that somebody forgot to close must not join two days.
        busy_until = max(busy_until, np.fmax(visit.started, visit.due) + min(visit.seconds, LONGEST_BREAK))
    return days
