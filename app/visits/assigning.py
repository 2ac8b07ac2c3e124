"""Which physician gets a patient: the policy's choice, or a person's."""

from dataclasses import replace

from app.book.mirrors import Absences
from app.clinics.decision import Decision, override
from app.clinics.lookup import physician_named, require_qualified
from app.clinics.transaction import Transaction
from app.decisions.advice import Advice
from app.decisions.advisers import Advisers, explain
from app.kit.errors import ConflictError
from app.policies.service import tables
from app.visits.models import VisitRow
from app.visits.waiting_room import WaitingRoom, as_patient
from solvers.clinic.duty import has_time
from solvers.clinic.waiting_room import Patient


def assign(tx: Transaction, row: VisitRow) -> tuple[str | None, Decision]:
    """None defers the patient."""
    advice = _advise(tx, as_patient(tx.config, row))
    return advice.ranked[0].choice, explain(advice, _describe)


def reassign(tx: Transaction, row: VisitRow) -> tuple[str, Decision] | None:
    """Another physician for a patient who has been let in, and so is not sent home while anyone can see them."""
    patient, lines = as_patient(tx.config, row), tx.mirror(WaitingRoom).lines(tx)
    able = {name for name, line in lines.items() if has_time(line, tx.now) and not is_away(tx, name)}
    for attempt in (patient, patient._replace(urgent=True)):
        advice = _advise(tx, attempt)
        others = [o for o in advice.ranked if o.choice in able and o.choice != row.physician_id]
        if others and (chosen := others[0].choice):
            name = tx.config.physician_by_id[chosen].display_name
            reason = f"{name} is the best placed of the other physicians to see this patient."
            least = others[0].extra_cost or 0
            ranked = [o._replace(extra_cost=o.extra_cost and max(0, o.extra_cost - least)) for o in others]
            return chosen, explain(replace(advice, ranked=ranked, reason=reason), _describe)
    return None


def chosen_by_staff(tx: Transaction, row: VisitRow, physician_id: str) -> Decision:
    """Staff may pass the queue limit and closing time, but not `needs_senior`, nor pick someone who is not in."""
    physician = physician_named(tx.config, physician_id)
    if visit_type := tx.config.visit_type_by_id.get(row.visit_type):
        require_qualified(tx.config, physician, visit_type, "physician_id")
    if is_gone(tx, physician_id):
        raise ConflictError(
            "physician_unavailable",
            f"{physician.display_name} is not in for the rest of today. Choose another physician.",
            "physician_id",
        )
    return override(f"Staff chose {physician.display_name} for this patient.")


def is_gone(tx: Transaction, physician_id: str) -> bool:
    """Off today, or away for the rest of it. One whose hours have merely ended may be staying on."""
    shifts = tx.mirror(WaitingRoom).lines(tx)[physician_id].shifts
    return not shifts or (shifts[-1][1] <= tx.now and is_away(tx, physician_id))


def is_away(tx: Transaction, physician_id: str) -> bool:
    return bool(tx.mirror(Absences).overlapping(physician_id, tx.now, tx.now + 1))


def _advise(tx: Transaction, patient: Patient) -> Advice[str | None]:
    lines = list(tx.mirror(WaitingRoom).lines(tx).values())
    return tx.clinic.part(Advisers).assignment.assign(patient, lines, tx.now, tables(tx))


def _describe(physician_id: str | None) -> dict[str, object]:
    return {"physician_id": physician_id, "defer": physician_id is None}
