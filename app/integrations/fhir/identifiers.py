"""An Appointment's identifiers: the service's own id, and the `external_id` that another system gave it."""

from collections.abc import Iterable

from sqlalchemy import ColumnElement, false, func, or_, select

from app.book.models import appointments
from app.clinics.transaction import Transaction
from app.integrations.fhir import names
from app.integrations.fhir.outcomes import Json, warning
from app.integrations.fhir.parameters import Parameters
from app.integrations.fhir.schemas import Identifier, Shown

SYSTEM = "urn:slotwise:appointment"

_LONGEST_EXTERNAL_ID = 200


def identifiers_of(shown: Shown) -> list[Json]:
    found: list[Json] = [{"system": SYSTEM, "value": shown.id}]
    if shown.external_id:
        found.append(names.as_identifier(shown.external_id))
    return found


def has_identifier(tokens: Iterable[str]) -> ColumnElement[bool]:
    """Any of the search tokens, each written `value`, `system|value`, `|value` or `system|`."""
    return or_(false(), *map(_has_token, tokens))


def foreign_identifiers(identifiers: Iterable[Identifier]) -> list[str]:
    """Those that a client sent of its own, each written as an `external_id`."""
    written = (names.qualified(identifier) for identifier in identifiers if identifier.system != SYSTEM)
    return [text for text in written if text]


def can_keep(tx: Transaction, external_id: str) -> bool:
    """An identifier that cannot be kept earns a warning, and never costs the booking."""
    if tx.from_kiosk or len(external_id) > _LONGEST_EXTERNAL_ID:
        return False
    same = (appointments.c.clinic_id == tx.clinic.id, appointments.c.external_id == external_id)
    return tx.connection.scalar(select(appointments.c.id).where(*same)) is None


def warn_of_dropped(parameters: Parameters, given: Iterable[str], kept: str | None) -> None:
    if any(identifier != kept for identifier in given):
        detail = "identifier: Only a new appointment's first is kept, if staff give it and no other appointment has it."
        parameters.issues.append(warning("not_kept", detail))


def _has_token(token: str) -> ColumnElement[bool]:
    own, external = appointments.c.id, appointments.c.external_id
    system, bar, value = token.partition("|")
    if not bar:
        ending = func.substr(external, func.length(external) - len(token))  # LIKE ignores case on SQLite alone.
        return (own == token) | (external == token) | (ending == f"|{token}")
    if not system:
        return external == value
    if system == SYSTEM:
        return own == value if value else own.is_not(None)
    return external == token if value else func.substr(external, 1, len(token)) == token
