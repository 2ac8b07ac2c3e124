"""Which times of one date are taken, in 40 bytes a booking, so that a large clinic's whole book fits in memory."""

import itertools
import math
from collections.abc import Collection, Iterable
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Date, bindparam, literal_column, select, text

from app.book.models import HOLDING_TIME, OCCUPYING, AppointmentRow, appointments
from app.clinics.transaction import Transaction
from app.kit.statements import Prepared
from solvers.clinic.rota import Span, joined

_SEQ, _START, _END, _PHYSICIAN, _HOLDS_TIME = range(5)
_APART = 1 << 40
"""More seconds than lie between any two instants."""
_versions = itertools.count()


def _by_physician(as_list: str) -> Prepared:
    """A date's bookings as lists of whole numbers with commas between, which are read in half the time of rows."""
    column = appointments.c
    lists: list[Any] = [literal_column(as_list.format(name)) for name in ("seq", "starts_at", "ends_at")]
    return Prepared(
        select(column.status, column.physician_id, *lists)
        .where(column.clinic_id == bindparam("clinic_id"), column.day == bindparam("day", type_=Date))
        .where(text(f"status IN {OCCUPYING}"))
        .group_by(column.status, column.physician_id)
    )


_BY_PHYSICIAN = {
    "sqlite": _by_physician("group_concat(CAST({} AS INTEGER))"),
    "postgresql": _by_physician("string_agg(CAST(CAST({} AS BIGINT) AS TEXT), ',')"),
}


class BookedDay:
    """The appointments that start on one date and count towards its load. Each is known by its `seq`."""

    def __init__(self, tx: Transaction, day: date) -> None:
        self.busy: dict[str, list[Span]] = {}
        """By physician: the stretches that are taken, in order, with bookings that touch joined into one."""
        self.visits: dict[str, int] = {}
        """By physician: how many appointments, the completed ones included."""
        self.busy_until = 0
        """No stretch ends later than this."""
        self.version = 0
        """Changes whenever anything here does, and is never shared with another `BookedDay`."""
        self._numbers: dict[str, int] = {}
        self._added: list[tuple[int, int, int, int, bool]] = []
        """Bookings that have yet to join the array, which is costly to grow by one."""
        groups = _BY_PHYSICIAN[tx.connection.dialect.name].rows(tx.connection, {"clinic_id": tx.clinic.id, "day": day})
        self._bookings = self._read(groups)
        self._summarise(self._bookings, range(len(self._numbers)))

    def is_busy(self, physician_id: str, start: float, end: float) -> bool:
        """Whether any of that time is taken."""
        return any(taken < end and start < until for taken, until in self.busy.get(physician_id, ()))

    def has(self, seq: int) -> bool:
        self._take_in_added()
        return bool((self._bookings[:, _SEQ] == seq).any())

    def add(self, row: AppointmentRow) -> None:
        """Puts in a booking that is not here yet."""
        booking, name = self._booking(row), row.physician_id or ""
        self._added.append(booking)
        self.visits[name] = self.visits.get(name, 0) + 1
        if booking[_HOLDS_TIME]:
            self.busy[name] = joined([*self.busy.get(name, ()), (booking[1], booking[2])])
            self.busy_until = max(self.busy_until, booking[_END])
        self.version = next(_versions)

    def update(self, gone: Collection[int], rows: Iterable[AppointmentRow] = ()) -> None:
        """Takes out the bookings with those `seq`s, if they are here, and puts these in."""
        self._take_in_added()
        leaving = np.isin(self._bookings[:, _SEQ], list(gone), kind="sort")
        coming = [self._booking(row) for row in rows]
        concerned = {*self._bookings[leaving, _PHYSICIAN].tolist(), *(booking[_PHYSICIAN] for booking in coming)}
        if not concerned:
            return
        self._bookings = np.concatenate([self._bookings[~leaving], np.array(coming, np.int64).reshape(-1, 5)])
        is_concerned = np.zeros(len(self._numbers), bool)
        is_concerned[list(concerned)] = True
        self._summarise(self._bookings[is_concerned[self._bookings[:, _PHYSICIAN]]], concerned)

    def _take_in_added(self) -> None:
        if self._added:
            self._bookings, self._added = np.concatenate([self._bookings, self._added]), []

    def _number(self, physician_id: str) -> int:
        return self._numbers.setdefault(physician_id, len(self._numbers))

    def _booking(self, row: AppointmentRow) -> tuple[int, int, int, int, bool]:
        assert row.slot
        physician_id, start, end = row.slot
        return row.seq, math.floor(start), math.ceil(end), self._number(physician_id), row.status in HOLDING_TIME

    def _read(self, groups: list[list[Any]]) -> NDArray[np.int64]:
        if not groups:
            return np.empty((0, 5), np.int64)
        statuses, physician_ids, *lists = zip(*groups, strict=True)
        sizes = [seqs.count(",") + 1 for seqs in lists[0]]
        numbers = [np.fromstring(",".join(texts), np.int64, sep=",") for texts in lists]
        physicians = np.repeat([self._number(name) for name in physician_ids], sizes)
        holds_time = np.repeat([status in HOLDING_TIME for status in statuses], sizes)
        return np.column_stack([*numbers, physicians, holds_time])

    def _summarise(self, bookings: NDArray[np.int64], physicians: Iterable[int]) -> None:
        """`bookings` are all those of these physicians."""
        names = list(self._numbers)
        counts = np.bincount(bookings[:, _PHYSICIAN], minlength=len(names)).tolist()
        for number in physicians:
            self.visits[names[number]], self.busy[names[number]] = counts[number], []
        for number, start, end in _stretches(bookings[bookings[:, _HOLDS_TIME] == 1]):
            self.busy[names[number]].append((start, end))
        self.busy_until = max(self.busy_until, int(bookings[:, _END].max(initial=0)))
        self.version = next(_versions)


def _stretches(bookings: NDArray[np.int64]) -> Iterable[tuple[int, int, int]]:
    """Each unbroken stretch of bookings, as its physician's number, its start and its end."""
    if not len(bookings):
        return ()
    # Each physician gets a part of the time line to themselves, so that one sort serves them all. With starts and
    # ends sorted apart, everything that has begun is over just where the next start comes after this end.
    offsets = bookings[:, _PHYSICIAN] * _APART
    starts, ends = np.sort(bookings[:, _START] + offsets), np.sort(bookings[:, _END] + offsets)
    gaps = starts[1:] > ends[:-1]
    starts, ends = starts[np.append(True, gaps)], ends[np.append(gaps, True)]
    physicians = (starts + _APART // 2) // _APART
    offsets = physicians * _APART
    return zip(physicians.tolist(), (starts - offsets).tolist(), (ends - offsets).tolist(), strict=True)
