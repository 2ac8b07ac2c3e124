"""Which physician gets a patient: the policy's choice, or a person's."""

from dataclasses import replace

from app.clinics.decision import Decision, by_rule, override
from app.clinics.lookup import physician_named
from app.clinics.transaction import Transaction
from app.decisions.advice import Advice, Option
from app.decisions.advisers import Advisers, explain
from app.kit.errors import ConflictError
from app.policies.service import tables
from app.visits.models import VisitRow
from app.visits.presence import has_shift_for, is_away, is_gone, require_skill
from app.visits.waiting_room import WaitingRoom, as_patient
from solvers.clinic.duty import has_left, has_time
from solvers.clinic.waiting_room import Patient


def assign(tx: Transaction, row: VisitRow) -> tuple[str | None, Decision]:
    """A walk-in's physician. None defers the patient."""
    advice = _advise(tx, as_patient(tx.config, row))
    return advice.ranked[0].choice, explain(advice, _describe)


def reassign(tx: Transaction, row: VisitRow) -> tuple[str, Decision] | None:
    """Another physician for a patient who has been let in, and so is not sent home while anyone can see them."""
    row = row._replace(keeps_physician=True)
    patient = as_patient(tx.config, row)
    # As an urgent patient, they pass the queue limit and closing time.
    for attempt in (patient, patient._replace(urgent=True)):
        advice = _advise(tx, attempt)
        others = [option for option in advice.ranked if option.choice and _can_take_over(tx, option.choice, row)]
        if others and (chosen := others[0].choice):
            name = tx.config.physician_by_id[chosen].display_name
            reason = f"{name} will see you instead."
            return chosen, explain(replace(advice, ranked=_costed_from_first(others), reason=reason), _describe)
    return None


def booked_physician(tx: Transaction, row: VisitRow) -> tuple[str, Decision]:
    """A booked patient has their booking's physician, unless that one cannot see them and another can."""
    physician_id = row.physician_id or ""
    qualified = has_shift_for(tx, physician_id, row)
    if (not qualified or _would_wait_in_vain(tx, physician_id, row)) and (other := reassign(tx, row)):
        return other
    if not qualified:
        raise ConflictError(
            "physician_unavailable", "No physician can take this visit today. Reschedule the appointment."
        )
    name = tx.config.physician_by_id[physician_id].display_name
    return physician_id, by_rule("booked", f"Your appointment is with {name}.")


def chosen_by_staff(tx: Transaction, row: VisitRow, physician_id: str) -> Decision:
    """Staff may pass the queue limit and closing time, but not skills or the rota, nor pick someone who is not in."""
    name = physician_named(tx.config, physician_id).display_name
    require_skill(tx, physician_id, row, "physician_id")
    if is_gone(tx, physician_id):
        cause = f"{name} is not in for the rest of today."
    elif not has_shift_for(tx, physician_id, _as_walk_in(row)):
        cause = f"{name} has no shift for '{row.visit_type}' visits in the rest of today."
    else:
        return override(f"We have asked {name} to see you.")
    raise ConflictError("physician_unavailable", f"{cause} Choose another physician.", "physician_id")


def _would_wait_in_vain(tx: Transaction, physician_id: str, row: VisitRow) -> bool:
    """A patient who keeps their physician waits all the same, until staff move them."""
    if row.urgent and is_away(tx, physician_id):
        return True
    line = tx.mirror(WaitingRoom).lines(tx)[physician_id]
    visit_type = tx.config.visit_type_by_id.get(row.visit_type)
    stays = (row.keeps_physician or (visit_type is not None and visit_type.keep_physician)) and not row.urgent
    return not stays and (is_gone(tx, physician_id) or has_left(line, tx.now))


def _can_take_over(tx: Transaction, physician_id: str, row: VisitRow) -> bool:
    if physician_id == row.physician_id or is_away(tx, physician_id):
        return False
    line = tx.mirror(WaitingRoom).lines(tx)[physician_id]
    return has_time(line, tx.now) and has_shift_for(tx, physician_id, _as_walk_in(row))


def _as_walk_in(row: VisitRow) -> VisitRow:
    """A booking entitles the patient to their own physician's time, whatever the shift, and to nobody else's."""
    return row._replace(appointment_at=None)


def _costed_from_first(options: list[Option[str | None]]) -> list[Option[str | None]]:
    least = options[0].extra_cost or 0
    return [Option(choice, cost and max(0, cost - least)) for choice, cost in options]


def _advise(tx: Transaction, patient: Patient) -> Advice[str | None]:
    lines = list(tx.mirror(WaitingRoom).lines(tx).values())
    return tx.clinic.part(Advisers).assignment.assign(patient, lines, tx.now, tables(tx))


def _describe(physician_id: str | None) -> dict[str, object]:
    return {"physician_id": physician_id, "defer": physician_id is None}
