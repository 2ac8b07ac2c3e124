"""Reads each column that has a role, and settles what the vaguely named ones are from their cells."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from app.history.options import MAX_LABELS, FitError, FitOptions, quoted
from app.history.reading.dates import Moments, read_moments
from app.history.reading.headers import Heading
from app.history.reading.lengths import read_minutes
from app.history.reading.names import usual_role
from app.history.reading.tables import Table
from app.history.reading.words import read_answers, read_labels
from app.history.records import Floats, Labels, Mask
from app.history.schemas import ColumnUse

_OUTCOME_ROLES = ("showed", "no_show", "status")
_OTHER_ROLES = ("duration", "visit_type", "priority", "walk_in", *_OUTCOME_ROLES)
_ROUNDING_MINUTES = 0.05
"""Two columns that agree this closely are one duration in two units."""


class Columns:
    """A table's values by role. An attribute is None if the table has no usable column for it."""

    def __init__(self, table: Table, options: FitOptions, renamed: Mapping[str, str]) -> None:
        self._table = table
        self.taken: dict[str, list[Heading]] = {}
        self.notes: list[str] = []
        self.unreadable: dict[str, Mask] = {}
        """By header."""
        self._read_as: dict[int, str] = {}
        self.visit_type = self._labels("visit_type", renamed)
        self.priority = self._labels("priority", renamed)
        self.showed = self._answers(renamed, *_OUTCOME_ROLES)
        self.walk_in = self._answers(renamed, "walk_in")
        self.moments = self._moments(options)
        self._settle_plain_date()
        self.minutes = self._minutes(options)

    def uses(self) -> list[ColumnUse]:
        found = [(heading, role) for role, headings in self.taken.items() for heading in headings]
        return [
            ColumnUse(role=role, header=heading.name, read_as=self._read_as.get(heading.index))
            for heading, role in sorted(found, key=lambda pair: pair[0].index)
        ]

    def ignored(self) -> list[str]:
        used = {heading.index for headings in self.taken.values() for heading in headings}
        return [name for index, name in enumerate(self._table.header.names) if name and index not in used]

    def _candidates(self, *roles: str) -> Iterator[Heading]:
        headings = (heading for heading in self._table.header.headings if heading.role in roles)
        return iter(sorted(headings, key=lambda heading: heading.rank))

    def _refuse(self, heading: Heading, why: str) -> None:
        message = f'The column "{heading.name}" cannot be {heading.role}: {why}.'
        if heading.named_by_caller:
            raise FitError(f"{message} Give --column another.", "column")
        self.notes.append(f"{message} It was left out.")

    def _usable(self, heading: Heading, known: Mask, unreadable: Mask, expected: str) -> bool:
        if unreadable.sum() > known.sum():
            self._refuse(heading, f"most of its cells are not {expected}")
            return False
        return bool(known.any())

    def _only(self, role: str, usable: list[Heading]) -> Heading | None:
        """The one with the surest name."""
        best = [heading for heading in usable if heading.rank == min(other.rank for other in usable)]
        if len(best) > 1:
            names = quoted(heading.name for heading in best)
            mend = f"Give --column {role}=HEADER." if best[0].name != best[1].name else "Rename one in the file."
            raise FitError(f"Several columns could be {role}: {names}. {mend}", "column")
        self.taken.setdefault(role, []).extend(best)
        return best[0] if best else None

    def _labels(self, role: str, renamed: Mapping[str, str]) -> Labels | None:
        read = {}
        for heading in self._candidates(role):
            labels = read_labels(self._table.cells[heading.index], renamed)
            if labels is None:
                self._refuse(heading, f"its values seldom repeat, or there are over {MAX_LABELS} of them")
            elif labels.names:
                read[heading] = labels
        chosen = self._only(role, list(read))
        return read[chosen] if chosen else None

    def _answers(self, renamed: Mapping[str, str], *roles: str) -> Floats | None:
        read = {}
        for heading in self._candidates(*roles):
            values, unreadable, ticks = read_answers(self._table.cells[heading.index], heading.role, renamed)
            expected = "words such as attended or no-show" if heading.role == "status" else "yes or no"
            if self._usable(heading, np.isfinite(values), unreadable, expected):
                read[heading] = values, unreadable, ticks
        role = "no_show" if read and next(iter(read)).role == "no_show" else roles[0]
        if not (chosen := self._only(role, list(read))):
            return None
        values, self.unreadable[chosen.name], ticks = read[chosen]
        if chosen.role in _OUTCOME_ROLES:
            self.notes += _doubts_on_outcomes(chosen, values, self.unreadable[chosen.name], ticks=ticks)
        return values

    def _minutes(self, options: FitOptions) -> Floats | None:
        timed = all(role in self.moments and self.moments[role].has_times for role in ("started_at", "ended_at"))
        if timed and any(h.named_by_caller for role in ("started_at", "ended_at") for h in self.taken[role]):
            candidates = [heading for heading in self._candidates("duration") if heading.named_by_caller]
        else:
            candidates = list(self._candidates("duration"))
        read: dict[Heading, tuple[Floats, Mask, str]] = {}
        for heading in candidates:
            if any(other.rank < heading.rank for other in read):
                break
            cells, point = self._table.cells[heading.index], self._table.point_is_decimal
            full_name = self._table.header.names[heading.index]  # It has the unit, if a second row gives one.
            name = full_name if full_name.startswith(heading.name) else heading.name
            values, unreadable, how = read_minutes(cells, name, options, point_is_decimal=point)
            if self._usable(heading, np.isfinite(values), unreadable, "lengths of time"):
                read[heading] = values, unreadable, how
        found = [values for values, _, _ in read.values()]
        alike = all(np.allclose(found[0], other, atol=_ROUNDING_MINUTES, equal_nan=True) for other in found[1:])
        if not (chosen := self._only("duration", list(read)[:1] if alike else list(read))):
            return None
        values, self.unreadable[chosen.name], self._read_as[chosen.index] = read[chosen]
        if timed:
            self.notes.append(
                f'Durations come from "{chosen.name}". If that is the booked length, give --column duration= '
                "to use the start and end times."
            )
        return values

    def _moments(self, options: FitOptions) -> dict[str, Moments]:
        headings = [heading for heading in self._table.header.headings if heading.role not in _OTHER_ROLES]
        cells = {heading.index: self._table.cells[heading.index] for heading in headings}
        read, order = read_moments(cells, self._table.lines, options.date_order)
        by_role: dict[str, list[Heading]] = {}
        for heading in headings:
            found = read[heading.index]
            if self._usable(heading, np.isfinite(np.fmax(found.day, found.second)), found.unreadable, "dates or times"):
                by_role.setdefault(heading.role, []).append(heading)
            if order and found.has_dates:
                self._read_as[heading.index] = order
        _settle_vague_names(by_role, read)

        moments = {}
        for role, candidates in by_role.items():
            dated = [heading for heading in candidates if read[heading.index].has_dates]
            day = self._only(role, [heading for heading in dated if read[heading.index].has_times] or dated)
            clocks = [heading for heading in candidates if heading not in dated]
            clock = None if day and read[day.index].has_times else self._only(role, clocks)
            parts = [read[heading.index] for heading in (day, clock) if heading]
            moments[role] = replace(parts[-1], day=parts[0].day)
            self.unreadable |= {heading.name: read[heading.index].unreadable for heading in self.taken[role]}
        return moments

    def _settle_plain_date(self) -> None:
        """A column called just "Date" is the date of whatever the table is about."""
        if "date" not in self.moments:
            return
        if self.showed is not None or "booked_at" in self.moments:
            role = "appointment_at"
        elif self.moments["date"].has_times and not {"started_at", "appointment_at"} & set(self.moments):
            role = "arrived_at" if self.priority is None else "booked_at"
        elif self.priority is not None and set(self.moments) <= {"date", "ready_at", "due_at"}:
            role = "booked_at"
        else:
            return
        if role not in self.moments:
            self.moments[role], self.taken[role] = self.moments.pop("date"), self.taken.pop("date")


def _doubts_on_outcomes(heading: Heading, showed: Floats, unreadable: Mask, *, ticks: bool) -> Iterator[str]:
    if ticks:
        blank = "did not come" if heading.role == "showed" else "came"
        yield f'"{heading.name}" is filled for one outcome only, so a blank was taken to mean that the patient {blank}.'
    if unreadable.any():
        yield (
            f'Rows with an unknown word in "{heading.name}" were skipped, which may bias the show rate. Say what '
            "a word means with --rename WORD=attended, WORD=no-show or WORD=cancelled."
        )
    usual, _ = usual_role(heading.name) or (None, 0)
    if {usual, heading.role} == {"showed", "no_show"} and np.nanmean(showed) < 0.5:
        yield (
            f'With "{heading.name}" as {heading.role}, most patients did not come. Its name says the opposite: '
            f'you may mean --column "{usual}={heading.name}".'
        )


def _settle_vague_names(by_role: dict[str, list[Heading]], read: Mapping[int, Moments]) -> None:
    """Beside an appointment's own date, "Scheduled" is when it was booked. "Time" goes with a bare date."""

    def dated(*roles: str) -> list[Moments]:
        found = (read[heading.index] for role in roles for heading in by_role.get(role, []))
        return [moments for moments in found if moments.has_dates]

    is_booking = dated("scheduled") and dated("appointment_at", "date") and "booked_at" not in by_role
    if scheduled := by_role.pop("scheduled", None):
        by_role.setdefault("booked_at" if is_booking else "appointment_at", []).extend(scheduled)
    if times := by_role.pop("time", None):
        owners = (role for role in ("date", "arrived_at", "appointment_at", "booked_at") if dated(role))
        by_role.setdefault(next(owners, "date"), []).extend(times)
