"""SIU messages, each of which states how one booking now stands in the other system."""

import re
from typing import Any, Literal

from pydantic import TypeAdapter

from app.appointments.external import close_external, find_external, record_external
from app.appointments.facts import ExternalBooking, ExternalStatus
from app.book.models import AppointmentRow
from app.clinics.notices import read_notices
from app.clinics.patients import same_patient
from app.clinics.transaction import Transaction
from app.integrations.hl7 import ordering, resources
from app.integrations.hl7.faults import Condition, MessageError
from app.integrations.hl7.message import Message
from app.integrations.hl7.ordering import Stage
from app.integrations.hl7.times import period
from app.kit.schemas import Text

EVENTS = ("S12", "S13", "S14", "S15", "S17", "S26")
OVERTAKEN = "A later message about this appointment has been applied, so nothing was changed."

_STATUS_OF_EVENT: dict[str, ExternalStatus] = {"S15": "cancelled", "S17": "cancelled", "S26": "no_show"}
_SPELLINGS: dict[ExternalStatus, str] = {
    "arrived": "arrived arr checkedin checkin started inprogress inroom roomed present registered",
    "completed": "complete completed comp checkedout checkout departed fulfilled finished seen",
    "cancelled": "cancelled canceled cancel can deleted dc discontinued",
    "no_show": "noshow nos dna missed",
}
"""What senders write in SCH-25, without case and punctuation. Anything else, such as Confirmed, means booked."""
_STATUS_OF_WORD = {word: status for status, words in _SPELLINGS.items() for word in words.split()}
_STAGES = {"arrived": Stage.DUE, "no_show": Stage.DUE, "completed": Stage.OVER, "cancelled": Stage.OVER}
_ID: TypeAdapter[str] = TypeAdapter(Text)


def apply_schedule(tx: Transaction, message: Message) -> str:
    """Returns a note for the acknowledgement."""
    if not message.segments("SCH"):
        raise MessageError(Condition.SEGMENT_MISSING, "The message has no SCH segment. Was it cut short?", "SCH")
    external_id, placer_id = identify(tx, message)
    status = status_in(message)
    stage = _STAGES.get(status, Stage.BOOKED if message.header.event == "S12" else Stage.CHANGED)
    if ordering.is_overtaken(tx, message, external_id, stage):
        return OVERTAKEN
    known = find_external(tx, external_id)
    ordering.note_applied(tx, message, stage, external_id, placer_id)
    if known and known.status == "cancelled" and _leaves_status_out(message):
        status = "cancelled"
    if status == "cancelled" or status == "no_show":
        return _close(tx, message, external_id, known, status)
    row = record_external(tx, external_id, _stated(tx, message, known, status))
    return " ".join(notice.detail for notice in read_notices(row.warnings))


def identify(tx: Transaction, message: Message) -> tuple[str, str | None]:
    """The booking's external id, and SCH-1. The id is SCH-2, unless the booking is already known by SCH-1."""
    placer_id, filler_id = (_id_in(message, field) for field in (1, 2))
    if placer_id is None:
        if filler_id is None:
            raise MessageError(Condition.FIELD_MISSING, "Give the appointment's id in SCH-2 or SCH-1.", "SCH-2")
        return filler_id, None
    if filler_id is None:
        return ordering.known_by_placer(tx, placer_id) or placer_id, placer_id
    if find_external(tx, filler_id) is None and (by_placer := find_external(tx, placer_id)):
        # The two systems number by themselves, so this may be another patient's SCH-2.
        is_same = same_patient(tx.config, by_placer.patient_ref, resources.patient_ref(message))
        return placer_id if is_same else filler_id, placer_id
    return filler_id, placer_id


def _as_it_stands(tx: Transaction, row: AppointmentRow) -> dict[str, Any]:
    """The fields of an `ExternalBooking` that would change nothing."""
    return {
        "patient_ref": row.patient_ref,
        "visit_type": row.visit_type,
        "physician_id": row.physician_id,
        "start": tx.local(row.starts_at),
        "end": tx.local(row.ends_at),
    }


def _id_in(message: Message, field: int) -> str | None:
    written = message.get("SCH", field)
    return _ID.validate_python(written) if written else None


def status_in(message: Message) -> ExternalStatus:
    """By the event, or else by SCH-25."""
    if status := _STATUS_OF_EVENT.get(message.header.event):
        return status
    words = (re.sub("[^a-z]", "", message.get("SCH", 25, component).lower()) for component in (1, 2))
    return next((_STATUS_OF_WORD[word] for word in words if word in _STATUS_OF_WORD), "booked")


def _leaves_status_out(message: Message) -> bool:
    return message.header.event == "S14" and not (message.get("SCH", 25) or message.get("SCH", 25, 2))


def _close(
    tx: Transaction,
    message: Message,
    external_id: str,
    known: AppointmentRow | None,
    status: Literal["cancelled", "no_show"],
) -> str:
    """Needs nothing but the id. It is remembered even so, in case the message that it overtook is still to come."""
    if known:
        close_external(tx, known, status)
        return ""
    try:
        fact = _stated(tx, message, None, status)
    except MessageError:
        return "This appointment is not known here, so there was nothing to close."
    record_external(tx, external_id, fact)
    return ""


def _stated(tx: Transaction, message: Message, known: AppointmentRow | None, status: str) -> ExternalBooking:
    """What the message says, and for the rest what is known."""
    fields = _as_it_stands(tx, known) if known else {}
    states_a_time = message.header.event in ("S12", "S13")
    may_be_cut_short = states_a_time and not message.segments("RGS")  # PID is optional, and comes before RGS.
    if patient_ref := resources.patient_ref(message):
        fields["patient_ref"] = patient_ref
    elif may_be_cut_short or not fields.get("patient_ref"):
        raise MessageError(Condition.FIELD_MISSING, "PID-3 has no patient identifier. Was it cut short?", "PID-3")
    if when := period(message, tx.calendar.zone):
        fields.update(when._asdict())
    elif states_a_time or not fields.get("start"):
        cause = "No start is in TQ1-7, SCH-11, AIS-4 or AIP-6. Was the message cut short?"
        raise MessageError(Condition.FIELD_MISSING if states_a_time else Condition.UNKNOWN_BOOKING, cause, "SCH-11")
    fields["physician_id"] = resources.physician_id(message, tx.config) or fields.get("physician_id")
    if fields["physician_id"] is None:
        cause = "No physician is in AIP-3, AIG-3 or PV1-7. Was the message cut short?"
        raise MessageError(Condition.FIELD_MISSING, cause, "AIP-3")
    visit_type = resources.named_visit_type(message, tx.config) or fields.get("visit_type")
    fields["visit_type"] = visit_type or resources.default_visit_type(message, tx.config)
    return ExternalBooking.model_validate({**fields, "status": status})
