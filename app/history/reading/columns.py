"""Reads each column that has a role."""

from collections.abc import Iterator, Mapping

import numpy as np

from app.history.options import MAX_LABELS, FitOptions
from app.history.questions import Ask
from app.history.reading import keywords
from app.history.reading.cells import convert
from app.history.reading.choices import ColumnChoices
from app.history.reading.dates import OUT_OF_RANGE
from app.history.reading.headers import BY_WORDS, Heading
from app.history.reading.lengths import read_minutes, read_waits
from app.history.reading.moment_columns import read_moment_columns, settle_what_dates_mean
from app.history.reading.names import is_a_visits_id, usual_role
from app.history.reading.tables import Table
from app.history.reading.words import read_answers, read_count, read_labels
from app.history.records import Floats, Labels, Mask
from app.history.schemas import Question

_OUTCOME_ROLES = ("showed", "no_show", "status")
_PLACING_ROLES = ("date", "booked_at", "appointment_at", "arrived_at", "event_at")
_MOST_STAFF_OR_SITES = 1000
_NOBODY = dict.fromkeys(("no_server", "unassigned", "unknown", "not assigned", "nobody", "tbd"), "")
_ROUNDING_MINUTES = 0.05
"""Two columns that agree this closely are one duration in two units."""


class Columns:
    """A table's values by role. An attribute is None if the table has no usable column for it."""

    def __init__(self, table: Table, options: FitOptions, renamed: Mapping[str, str], ask: Ask) -> None:
        self._table, self._options, self._ask = table, options, ask
        self.choices = choices = ColumnChoices(table.header, options, ask)
        self.bad_rows: dict[str, Mask] = {}
        """By reason, the rows that cannot be placed in time or told from a booking, and so are of no use."""
        self.bad_cells: dict[str, Mask] = {}
        """By reason, the rows that lose one value."""
        self.visit_type = self._labels("visit_type", renamed)
        self.priority = self._labels("priority", renamed)
        self.physician = self._labels("physician", {**_NOBODY, **renamed}, _MOST_STAFF_OR_SITES)
        self.sites = self._sites()
        self.showed = self._answers(renamed, *_OUTCOME_ROLES)
        self.walk_in = self._answers(renamed, "walk_in")
        self.moments, by_heading = read_moment_columns(table, choices, options, ask)
        has_no_shows = self.showed is not None and bool(np.any(self.showed == 0))
        settle_what_dates_mean(self.moments, choices, has_no_shows=has_no_shows)
        placing = {heading for role in _PLACING_ROLES for heading in choices.taken.get(role, ())}
        for heading, column in by_heading.items():
            faults = self.bad_rows if heading in placing else self.bad_cells
            faults[f'"{heading.name}" is {OUT_OF_RANGE}'] = column.out_of_range
            faults[f'unreadable "{heading.name}"'] = column.unreadable & ~column.out_of_range
        self.minutes = self._minutes()
        self.wait = self._waits()
        self.visit_count = self._visit_counts()
        self.activity = self._labels("activity", {}) if "event_at" in self.moments else None
        self.case = self._cases()

    def _is_timed(self, *roles: str) -> bool:
        return all(role in self.moments and self.moments[role].has_times for role in roles)

    def _labels(self, role: str, renamed: Mapping[str, str], most: int = MAX_LABELS) -> Labels | None:
        read = {}
        for heading in self.choices.candidates(role):
            labels = read_labels(self._table.cells[heading.index], renamed, most)
            if labels is None:
                self.choices.refuse(heading, f"its values seldom repeat, or there are over {most:,} of them")
            elif labels.names:
                read[heading] = labels
        usable = list(read)
        if role == "physician":
            usable = usable[:1]  # A name and a number for the same people are common, and worth no question.
        chosen = self.choices.take(role, usable)
        return read[chosen] if chosen else None

    def _sites(self) -> dict[str, Labels]:
        """By header, the first column that tells several sites or departments apart."""
        for heading in self.choices.candidates("site"):
            labels = read_labels(self._table.cells[heading.index], {}, _MOST_STAFF_OR_SITES)
            if labels and len(labels.names) > 1:
                self.choices.take("site", [heading])
                return {heading.name: labels}
        return {}

    def _answers(self, renamed: Mapping[str, str], *roles: str) -> Floats | None:
        read = {}
        for heading in self.choices.candidates(*roles):
            values, unreadable, ticks = read_answers(self._table.cells[heading.index], heading.role, renamed)
            fault = "not words such as attended or no-show" if heading.role == "status" else "not yes or no"
            if self.choices.is_usable(heading, np.isfinite(values), unreadable, fault):
                read[heading] = values, unreadable, ticks
        role = "no_show" if read and next(iter(read)).role == "no_show" else roles[0]
        if not (chosen := self.choices.take(role, list(read))):
            return None
        values, unreadable, ticks = read[chosen]
        faults = self.bad_rows if role == "walk_in" else self.bad_cells
        faults[f'unreadable "{chosen.name}"'] = unreadable
        if role != "walk_in":
            self.choices.notes += _doubts_on_outcomes(chosen, values, unreadable, ticks=ticks)
        return values

    def _duration_candidates(self) -> list[Heading]:
        """Start and end times outrank a column that is only likely, and any column if the caller named them."""
        candidates = self.choices.candidates("duration")
        if not self._is_timed("started_at", "ended_at"):
            return candidates
        times = [*self.choices.taken["started_at"], *self.choices.taken["ended_at"]]
        if any(heading.named_by_caller for heading in times):
            return [heading for heading in candidates if heading.named_by_caller]
        if keywords.is_leaving(self.choices.name_of("ended_at")):
            return candidates
        return [heading for heading in candidates if heading.rank < BY_WORDS]

    def _minutes(self) -> Floats | None:
        read: dict[Heading, tuple[Floats, Mask, str]] = {}
        for heading in self._duration_candidates():
            if any(other.rank < heading.rank for other in read):
                break
            full_name = self._table.header.names[heading.index]  # It has the unit, if a second row gives one.
            doubts: list[Question] = []
            values, unreadable, how = read_minutes(
                self._table.cells[heading.index],
                full_name if full_name.startswith(heading.name) else heading.name,
                self._options,
                doubts.append,
                point_is_decimal=self._table.point_is_decimal,
            )
            if doubts and not heading.named_by_caller and self._is_timed("started_at", "ended_at"):
                continue  # The times give the durations with no question.
            for doubt in doubts:
                self._ask(doubt)
            if self.choices.is_usable(heading, np.isfinite(values), unreadable, "not lengths of time"):
                read[heading] = values, unreadable, how
        usable, found = list(read), [values for values, _, _ in read.values()]
        if all(np.allclose(found[0], other, atol=_ROUNDING_MINUTES, equal_nan=True) for other in found[1:]):
            usable = usable[:1]
        if not (chosen := self.choices.take("duration", usable)):
            return None
        values, self.bad_cells[f'unreadable "{chosen.name}"'], self.choices.read_as[chosen.index] = read[chosen]
        if self._is_timed("started_at", "ended_at"):
            self.choices.notes.append(
                f'Durations come from "{chosen.name}". If that is the booked length, give --column duration= '
                "to use the start and end times."
            )
        return values

    def _waits(self) -> Floats | None:
        """A column of waits serves where the times do not give them. With no unit, it has that of the durations."""
        if self._is_timed("arrived_at", "started_at"):
            return None
        unit = None
        for heading in self.choices.taken.get("duration", ()):
            unit = self.choices.read_as[heading.index].partition(",")[0]
        for heading in self.choices.candidates("wait"):
            may_be_days = "booked_at" in self.moments and not heading.named_by_caller
            waits = read_waits(self._table.cells[heading.index], heading.name, None if may_be_days else unit)
            if waits is not None and np.isfinite(waits).any():
                self.choices.take("wait", [heading])
                return np.maximum(waits, 0)
        return None

    def _visit_counts(self) -> Floats | None:
        """Beside a request, a number of visits is the length of its course. Elsewhere it may tally patients."""
        for heading in self.choices.candidates("visit_count", "head_count"):
            [counts] = convert(self._table.cells[heading.index], read_count)
            if np.sum(counts >= 0) <= np.sum(counts < 0) or not np.any(counts > 1):
                continue
            if heading.role == "visit_count" and (heading.named_by_caller or "booked_at" in self.moments):
                self.choices.take("visit_count", [heading])
                self.bad_cells[f'unreadable "{heading.name}"'] = counts < 0
                return np.where(counts > 0, counts, np.nan)
            self.choices.notes.append(
                f'Each row was counted as one visit. If "{heading.name}" says how many patients a row stands for, '
                "the rates are too low: export one row for each visit."
            )
        return None

    def _cases(self) -> Labels | None:
        """A code for each case, if some case has several rows. Their names may identify patients, and are dropped."""
        for heading in self.choices.candidates("case")[:1]:
            if not (self.activity or heading.named_by_caller or is_a_visits_id(heading.name)):
                continue
            cells = np.strings.strip(self._table.cells[heading.index])
            names, codes = np.unique(cells, return_inverse=True)
            if self.activity or len(names) < len(cells):
                self.choices.take("case", [heading])
                return Labels(np.where(cells == "", -1, codes).astype(np.int32), [])
        return None


def _doubts_on_outcomes(heading: Heading, showed: Floats, unreadable: Mask, *, ticks: bool) -> Iterator[str]:
    if ticks:
        blank = "did not come" if heading.role == "showed" else "came"
        yield f'"{heading.name}" is filled for one outcome only, so a blank was taken to mean that the patient {blank}.'
    if unreadable.any():
        yield (
            f'Rows with an unknown word in "{heading.name}" are not in the show rate, which may bias it. Say what '
            "a word means with --rename WORD=attended, WORD=no-show or WORD=cancelled."
        )
    usual, _ = usual_role(heading.name) or (None, 0)
    if {usual, heading.role} == {"showed", "no_show"} and np.nanmean(showed) < 0.5:
        yield (
            f'With "{heading.name}" as {heading.role}, most patients did not come. Its name says the opposite: '
            f'you may mean --column "{usual}={heading.name}".'
        )
