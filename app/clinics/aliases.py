"""Other references by which a patient is known, such as the identifiers that come with a FHIR Patient's id.

Records keep one `patient_ref`. An alias only lets a search or an erasure arrive at it.
"""

from collections.abc import Iterable

from sqlalchemy import ColumnElement, delete, insert, select

from app.clinics.models import aliases
from app.clinics.patients import is_patient, patient_key, same_patient
from app.clinics.transaction import Transaction


def keep_aliases(tx: Transaction, known_as: str, given: Iterable[str]) -> None:
    """Notes that each reference that was `given` names the patient whose records say `known_as`."""
    others = {alias for alias in given if not same_patient(tx.config, alias, known_as)}
    if not others:
        return
    theirs = _of_clinic(tx) & (aliases.c.known_as_key == patient_key(known_as)) & (aliases.c.known_as == known_as)
    others -= set(tx.connection.scalars(select(aliases.c.patient_ref).where(theirs)))
    patient = {"clinic_id": tx.clinic.id, "known_as": known_as, "known_as_key": patient_key(known_as)}
    for alias in others:
        tx.connection.execute(insert(aliases).values(**patient, patient_ref=alias, patient_key=patient_key(alias)))


def with_patients_behind(tx: Transaction, references: Iterable[str]) -> set[str]:
    """The references, and the `patient_ref` of each patient who has one of them as an alias."""
    found = set(references)
    named = _of_clinic(tx) & is_patient(tx.config, aliases, *found)
    return found | set(tx.connection.scalars(select(aliases.c.known_as).where(named)))


def erase_aliases(tx: Transaction, reference: str) -> set[str]:
    """Forgets the aliases of whoever the reference names. Returns every reference that their records may have."""
    patients = with_patients_behind(tx, [reference])
    in_any_case = aliases.c.known_as_key.in_([patient_key(patient) for patient in patients])
    found = set(patients)
    for row in tx.connection.execute(select(aliases).where(_of_clinic(tx), in_any_case)).all():
        if any(same_patient(tx.config, row.known_as, patient) for patient in patients):
            tx.connection.execute(delete(aliases).where(aliases.c.id == row.id))
            if "|" in row.patient_ref:  # A bare value, with no system, may be another patient's own reference.
                found.add(row.patient_ref)
    return found


def _of_clinic(tx: Transaction) -> ColumnElement[bool]:
    return aliases.c.clinic_id == tx.clinic.id
