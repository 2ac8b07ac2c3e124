"""An event log has a row for each step of a visit. This finds such a log, and folds it to one entry a visit."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from app.history.options import quoted
from app.history.reading import keywords
from app.history.reading.dates import Moments
from app.history.reading.headers import Heading
from app.history.reading.names import usual_role, words_of
from app.history.reading.samples import Sample
from app.history.reading.times import DAY, cut_moment
from app.history.reading.words import label_key
from app.history.records import Floats, Labels, Mask

Rows = NDArray[np.int64]

_STAGES = ("arrived_at", "started_at", "ended_at", "booked_at")
_LEAST_CASES = 4
_MOST_STEPS = 50
_MOST_COLUMNS = 8
_CONSULTATION = re.compile(r"consult|doctor|physician|provider|exam|treat|serv|seen|visit|[诊診]")
_SAME_ARRIVAL = 3600
"""Seconds within which a case's second arrival repeats the first, and is no new visit."""


def find_event_columns(headings: Sequence[Heading], samples: Sequence[Sample]) -> dict[str, int] | None:
    """The columns of the case and the activity, if the rows of one case are steps of one day that start alike."""
    role_of = {heading.index: heading.role for heading in headings}
    timed = [index for index, sample in enumerate(samples) if sample.has_times]
    if not 1 <= len(timed) <= 2:
        return None
    timed.sort(key=lambda index: role_of.get(index) == "ended_at")
    named = {heading.role: heading.index for heading in reversed(headings) if heading.role in ("case", "activity")}
    if len(named) == 2 and any(heading.named_by_caller for heading in headings if heading.role == "activity"):
        return named | {"event_at": timed[0]}
    words = [index for index, sample in enumerate(samples) if sample.holds in ("text", "numbers")]
    words.sort(key=lambda index: role_of.get(index) not in ("case", "activity"))
    rows = len(samples[0].cells)
    cases = [i for i in words if role_of.get(i, "case") == "case" and _LEAST_CASES <= len(samples[i].values) < rows]
    activities = [
        index
        for index in words
        if role_of.get(index, "activity") in ("activity", "status", "visit_type")
        and samples[index].holds == "text"
        and 2 <= len(samples[index].values) <= _MOST_STEPS
    ]
    dated = [sample for sample in samples if sample.holds in ("dates", "dates with times")]
    days = [cut_moment(cell).date for cell in dated[0].cells] if dated else [""] * rows
    for case, activity in product(cases[:_MOST_COLUMNS], activities[:_MOST_COLUMNS]):
        steps = zip(samples[case].cells, days, samples[timed[0]].seconds, samples[activity].cells, strict=True)
        if case != activity and _are_steps_of_visits(list(steps), case_is_named=case in role_of):
            return {"case": case, "activity": activity, "event_at": timed[0]}
    # A long log that is sorted by activity starts with rows that all name one step.
    steps_seen = samples[named["activity"]].values if len(named) == 2 else []
    if len(timed) == 1 and steps_seen and all(map(_stage_of, steps_seen)):
        return named | {"event_at": timed[0]}
    return None


def _are_steps_of_visits(steps: Sequence[tuple[str, str, float, str]], *, case_is_named: bool) -> bool:
    """Each step is (case, date, second of the day, activity)."""
    visits = defaultdict(list)
    for case, day, second, activity in steps:
        visits[case, day].append((second, activity))
    several = [sorted(own) for own in visits.values() if len({activity for _, activity in own}) > 1]
    if len(several) < max(_LEAST_CASES, len({case for case, _ in visits}) / 2, len(visits) / 4):
        return False
    # A room or a desk also has several rows a day, but it has them day after day, and repeats its steps.
    repeats_steps = sum(map(len, several)) > 1.5 * sum(len({activity for _, activity in own}) for own in several)
    if not case_is_named and (repeats_steps or len(visits) > 1.25 * len({case for case, _ in visits})):
        return False
    [(_, start_alike)] = Counter(own[0][1] for own in several).most_common(1)
    take_time = sum(own[0][0] < own[-1][0] for own in several)
    return min(start_alike, take_time) >= 0.8 * len(several)


def _stage_of(activity: str) -> str | None:
    """The stage of a visit that an activity's words name."""
    words = words_of(activity)
    if words in ("in progress", "in consultation", "with doctor"):
        return "started_at"
    found = usual_role(activity) if len(words.split()) == 1 else None
    role, _ = keywords.moment_role(activity) or found or (None, 0)
    return role if role in _STAGES else None


@dataclass(frozen=True)
class Visits:
    """The visits of an event log. Each stands on the row of its first event."""

    visit_of: Rows
    """For each row, the row on which its visit stands; −1 if it has no case or no time."""
    moments: dict[str, Moments]
    note: str

    @property
    def later_events(self) -> Mask:
        return np.asarray((self.visit_of >= 0) & (self.visit_of != np.arange(len(self.visit_of))))

    def gather(self, values: Floats) -> Floats:
        """Gives each visit a value that one of its rows has."""
        gathered = np.full(len(values), np.nan)
        known = np.isfinite(values) & (self.visit_of >= 0)
        gathered[self.visit_of[known]] = values[known]
        return gathered


def fold_events(
    case: Rows, activity: Labels, at: Moments, until: Moments | None, renamed: Mapping[str, str]
) -> tuple[Visits, Mask]:
    """The visits, and the rows on which a consultation starts.

    `case` numbers the cases, with −1 for none. `until` is when each activity ended, if the log says.
    """
    seconds = np.nan_to_num(at.day) * DAY + at.second
    usable = np.flatnonzero((case >= 0) & np.isfinite(seconds))
    order = usable[np.lexsort((seconds[usable], case[usable]))]
    opens_case = np.diff(case[order], prepend=-1) != 0
    stages = _stages(activity, activity.codes[order[opens_case]], renamed)

    def rows_of(stage: str) -> Mask:
        return np.isin(activity.codes, [activity.names.index(name) for name in stages.get(stage, ())])

    opens_visit = opens_case | _comes_again(rows_of("arrived_at")[order], case[order], seconds[order])
    visit_of = np.full(len(case), -1)
    visit_of[order] = order[opens_visit][np.cumsum(opens_visit) - 1]

    marks = {stage: rows_of(stage) for stage in stages}
    if "arrived_at" in marks:  # A visit that opens with some other step, such as triage, had arrived by then.
        has_no_stage = ~np.logical_or.reduce(list(marks.values()))
        marks["arrived_at"][order[opens_visit]] |= has_no_stage[order[opens_visit]] & ("booked_at" not in marks)

    def first(stage: str, times: Moments) -> Moments:
        rows = order[marks[stage][order]][::-1]  # Of several assignments to a visit, the last one stays.
        parts = np.full((3, len(case)), np.nan)
        parts[:, visit_of[rows]] = times.day[rows], times.second[rows], times.offset[rows]
        return Moments(parts[0], parts[1], parts[2], at.unreadable, at.out_of_range)

    moments = {stage: first(stage, at) for stage in stages}
    if until and "started_at" in stages:
        stages["ended_at"] = stages["started_at"]
        moments["ended_at"] = first("started_at", until)
    meanings = "; ".join(f"{quoted(names)} as {stage}" for stage, names in stages.items())
    note = (
        f"The file is an event log: its {len(order):,} rows are {opens_visit.sum():,} visits. Took {meanings}. "
        "Say what an activity is with --rename ACTIVITY=arrived_at, started_at or ended_at."
    )
    return Visits(visit_of, moments, note), rows_of("started_at")


def _stages(activity: Labels, first_codes: NDArray[np.int32], renamed: Mapping[str, str]) -> dict[str, list[str]]:
    """The activities that mark each stage. The one with which most cases open is the arrival."""
    given = {name: renamed.get(label_key(name)) for name in activity.names}
    read = {name: _stage_of(name) for name in activity.names if given[name] not in _STAGES}
    stages = {}
    for stage in _STAGES:
        names = [name for name in read if read[name] == stage]
        if stage in ("started_at", "ended_at"):
            names = [name for name in names if _CONSULTATION.search(words_of(name))] or names
            names = [name for name in names if not keywords.is_leaving(name)] or names
        stages[stage] = [name for name in given if given[name] == stage] or names
    opening = Counter(activity.names[code] for code in first_codes if code >= 0).most_common(1)
    if opening and "arrived_at" not in given.values() and read.get(opening[0][0], "given") in (None, "arrived_at"):
        stages["arrived_at"] = [opening[0][0]]
    if not stages["started_at"]:
        stages["ended_at"] = []
    return {stage: names for stage, names in stages.items() if names}


def _comes_again(is_arrival: Mask, case: Rows, seconds: Floats) -> Mask:
    """Where the case is a patient and not a visit, each later arrival opens a visit of its own."""
    arrivals = np.flatnonzero(is_arrival)
    again = (np.diff(case[arrivals]) == 0) & (np.diff(seconds[arrivals]) > _SAME_ARRIVAL)
    opens = np.zeros(len(case), dtype=np.bool_)
    opens[arrivals[1:][again]] = True
    return opens
