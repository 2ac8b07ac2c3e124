"""A physician calls a patient in."""

from collections.abc import Mapping
from dataclasses import replace

from app.clinics.decision import Decision, override
from app.clinics.lookup import physician_in_path
from app.clinics.transaction import Transaction
from app.decisions.advice import Advice
from app.decisions.advisers import Advisers, explain
from app.kit.errors import ConflictError
from app.policies.service import tables
from app.visits import presence
from app.visits.models import VisitRow, ticket
from app.visits.records import emit, find_in_status, store
from app.visits.schemas import CallResult
from app.visits.views import show_visit
from app.visits.waiting_room import WaitingRoom, as_patient
from solvers.clinic.calling import may_call
from solvers.clinic.waiting_room import Line, Patient


def call_next(tx: Transaction, physician_id: str, visit_id: str | None) -> CallResult:
    physician_in_path(tx.config, physician_id)
    presence.require_free_room(tx, physician_id)
    presence.require_present(tx, physician_id)
    if visit_id:
        row, decision = _chosen_by_staff(tx, physician_id, visit_id)
    else:
        rows = tx.mirror(WaitingRoom).rows
        advice = who_is_next(tx, physician_id, callable_lines(tx))
        decision = explain(advice, lambda patient: {"visit_id": patient.id, "ticket": ticket(rows[patient.id].number)})
        if not advice.ranked:
            return CallResult(visit=None, decision=decision)
        row = rows[advice.ranked[0].choice.id]
    row = emit(tx, store(tx, row, status="called", physician_id=physician_id, called_at=tx.now), "called", decision)
    return CallResult(visit=show_visit(tx, row), decision=decision)


def callable_lines(tx: Transaction) -> dict[str, Line]:
    """The lines without the patients who are in a room with another ticket."""
    lines = tx.mirror(WaitingRoom).lines(tx)
    if busy := presence.waiting_in_a_room(tx):
        for name, line in lines.items():
            lines[name] = line._replace(waiting=tuple(patient for patient in line.waiting if patient.id not in busy))
    return lines


def who_is_next(tx: Transaction, physician_id: str, lines: Mapping[str, Line]) -> Advice[Patient]:
    adviser = tx.clinic.part(Advisers).call_in
    advice = adviser.call_next(lines[physician_id], list(lines.values()), tx.now, tables(tx))
    if not advice.ranked and (reason := _why_nobody(tx, physician_id)):
        return replace(advice, reason=reason)
    return advice


def _why_nobody(tx: Transaction, physician_id: str) -> str | None:
    """Why a physician whose queue is not empty has nobody to call."""
    room = tx.mirror(WaitingRoom)
    own = [patient for patient in room.lines(tx)[physician_id].waiting if not patient.pooled]
    if not own:
        return None
    number = ticket(room.rows[own[0].id].number)
    if own[0].id in presence.waiting_in_a_room(tx):
        return f"Ticket {number} is next, once that patient has come out of another room."
    return f"Ticket {number} is waiting for a kind of visit that this physician is not doing now."


def _chosen_by_staff(tx: Transaction, physician_id: str, visit_id: str) -> tuple[VisitRow, Decision]:
    row = find_in_status(tx, visit_id, "called in", "waiting")
    presence.require_skill(tx, physician_id, row, "visit_id")
    presence.require_not_in_a_room(tx, row)
    line = tx.mirror(WaitingRoom).lines(tx)[physician_id]
    if not may_call(line, as_patient(tx.config, row), tx.now):
        name = tx.config.physician_by_id[physician_id].display_name
        raise ConflictError(
            "physician_unavailable", f"{name}'s shift is not for '{row.visit_type}' visits now.", "visit_id"
        )
    return row, override(f"We would like to see you next, with ticket {ticket(row.number)}.")
