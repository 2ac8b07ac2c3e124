"""Where each waiting patient stands: with which physician, in which place, and how long they can expect to wait."""

import math
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from app.clinics.transaction import Transaction
from app.decisions.advisers import Advisers
from app.decisions.pooling import has_pool
from app.policies.service import tables
from app.visits.models import VisitRow
from app.visits.waiting_room import WaitingRoom, as_patient
from solvers.clinic.calling import callable_from
from solvers.clinic.duty import has_left
from solvers.clinic.pool_play import Call
from solvers.clinic.waiting_room import Line, Patient, WaitEstimate


class Place(NamedTuple):
    physician_id: str
    position: int
    pool_position: int | None = None


class Standings:
    """Works out each order and each wait once, and only when asked. So make a new one after changing a queue."""

    def __init__(self, tx: Transaction) -> None:
        self._tx = tx
        self._adviser = tx.clinic.part(Advisers).call_in
        self._pooled = has_pool(tx.config)
        self._orders: dict[str, list[Patient]] = {}
        self._places: dict[str, dict[str, Place]] = {}
        self._waits: dict[str, dict[str, WaitEstimate]] = {}

    @cached_property
    def lines(self) -> dict[str, Line]:
        return self._tx.mirror(WaitingRoom).lines(self._tx)

    def queue(self, physician_id: str) -> list[Patient]:
        """A physician's waiting patients in calling order, with any whom they cannot call at the end."""
        if self._pooled:
            return self._pooled_queues[physician_id]
        if physician_id not in self._orders:
            self._orders[physician_id] = self._own_order(self.lines[physician_id])
        return self._orders[physician_id]

    def place(self, row: VisitRow) -> Place | None:
        """None unless the visit is waiting in the queue of a physician whom the clinic still has."""
        if row.status != "waiting":
            return None
        if self._pooled:
            return self._pooled_places.get(row.id)
        name = row.physician_id
        if name is None or name not in self.lines:
            return None
        if name not in self._places:
            self._places[name] = {patient.id: Place(name, n) for n, patient in enumerate(self.queue(name), 1)}
        return self._places[name].get(row.id)

    def wait(self, row: VisitRow) -> WaitEstimate | None:
        """None unless the visit is waiting, and somebody is there or is coming who can call the patient."""
        place = self.place(row)
        if place is None:
            return None
        if self._pooled:
            return self._pooled_waits.get(row.id)
        name = place.physician_id
        if name not in self._waits:
            self._waits[name] = self._own_waits(self.lines[name])
        return self._waits[name].get(row.id)

    def is_expected(self, row: VisitRow) -> bool:
        """Whether anybody is expected to call a patient, in a clinic that pools."""
        return row.id in self._expected_calls

    @cached_property
    def pool(self) -> list[Patient]:
        """The pooled patients, in the order in which they are expected to be called."""
        if not self._pooled:
            return []
        expected = [call.patient for call in self._expected_calls.values()]
        return [patient for patient in (*expected, *self._unexpected()) if patient.pooled]

    def _own_order(self, line: Line) -> list[Patient]:
        if not line.waiting:
            return []
        tx = self._tx
        ordered = self._adviser.rule_for(line, list(self.lines.values()), tx.now, tables(tx)).order(
            line.waiting, tx.now
        )
        return sorted(ordered, key=lambda patient: callable_from(line, patient, tx.now))

    def _own_waits(self, line: Line) -> dict[str, WaitEstimate]:
        tx = self._tx
        if has_left(line, tx.now):
            return {}
        ordered = [
            patient for patient in self.queue(line.physician_id) if callable_from(line, patient, tx.now) < math.inf
        ]
        waits = self._adviser.waits(line, ordered, tx.now, tables(tx))
        return {patient.id: wait for patient, wait in zip(ordered, waits, strict=True)}

    @cached_property
    def _expected_calls(self) -> dict[str, Call]:
        calls = self._adviser.expected_calls(list(self.lines.values()), self._tx.now, tables(self._tx))
        return {call.patient.id: call for call in calls}

    def _unexpected(self) -> dict[Patient, str]:
        """Those whom nobody is expected to call, with the queue that each is in."""
        waiting = ((patient, name) for name, line in self.lines.items() for patient in line.waiting)
        return {patient: name for patient, name in waiting if patient.id not in self._expected_calls}

    @cached_property
    def _pooled_queues(self) -> defaultdict[str, list[Patient]]:
        queues: defaultdict[str, list[Patient]] = defaultdict(list)
        for call in self._expected_calls.values():
            queues[call.physician_id].append(call.patient)
        for patient, name in self._unexpected().items():
            queues[name].append(patient)
        return queues

    @cached_property
    def _pooled_places(self) -> dict[str, Place]:
        in_pool = {patient.id: number for number, patient in enumerate(self.pool, 1)}
        return {
            patient.id: Place(name, number, in_pool.get(patient.id))
            for name, queue in self._pooled_queues.items()
            for number, patient in enumerate(queue, 1)
        }

    @cached_property
    def _pooled_waits(self) -> dict[str, WaitEstimate]:
        waits = self._adviser.pooled_waits(list(self.lines.values()), self._tx.now, tables(self._tx))
        return {visit_id: wait for visit_id, wait in waits.items() if visit_id in self._expected_calls}


def expected_physician(tx: Transaction, row: VisitRow) -> str | None:
    """Who is expected to call a pooled patient who is about to join the line."""
    lines = tx.mirror(WaitingRoom).lines(tx)
    joined = lines[row.physician_id or ""]
    to_come = tuple(booking for booking in joined.expected if booking[0] != row.appointment_at)
    lines[joined.physician_id] = joined._replace(
        waiting=(*joined.waiting, as_patient(tx.config, row)), expected=to_come
    )
    calls = tx.clinic.part(Advisers).call_in.expected_calls(list(lines.values()), tx.now, tables(tx))
    return next((call.physician_id for call in calls if call.patient.id == row.id), None)
