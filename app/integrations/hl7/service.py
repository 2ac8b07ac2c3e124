"""Takes one message: checks that it is of a kind that is served, and applies it once."""

import re

from pydantic import ValidationError

from app.clinics.transaction import Transaction
from app.integrations.hl7 import acknowledgement, ordering, registration, scheduling
from app.integrations.hl7.faults import Condition, MessageError
from app.integrations.hl7.message import Header, Message
from app.kit.errors import ConflictError, InvalidError, LimitError
from app.kit.validation import field_errors

_EVENTS = {"SIU": scheduling.EVENTS, "ADT": registration.EVENTS}
_VERSIONS = re.compile(r"2\.[2-8](\.[0-9])?")
_NOT_FOR_PRODUCTION = ("T", "D")


def receive(tx: Transaction, message: Message) -> str:
    """The acknowledgement, to be sent once the transaction has committed. Raises `MessageError` to roll it back."""
    header = message.header
    _check_header(header, sandbox=tx.config.sandbox)
    if ordering.was_applied(tx, message):
        return acknowledgement.accept(header, "This message has been applied already.")
    apply = scheduling.apply_schedule if header.kind == "SIU" else registration.apply_registration
    try:
        return acknowledgement.accept(header, apply(tx, message))
    except ValidationError as error:
        raise MessageError(Condition.BAD_VALUE, " ".join(map(str, field_errors(error.errors())))) from None
    except InvalidError as error:
        raise MessageError(Condition.BAD_VALUE, error.detail) from None
    except ConflictError as error:
        raise MessageError(Condition.NOT_POSSIBLE, error.detail) from None
    except LimitError as error:
        raise MessageError(Condition.UNAVAILABLE, error.detail) from None


def _check_header(header: Header, *, sandbox: bool) -> None:
    if not (header.kind and header.control_id and header.version):
        cause = "MSH needs a type in MSH-9, a control id in MSH-10 and a version in MSH-12. Was it cut short?"
        raise MessageError(Condition.UNREADABLE, cause, "MSH")
    if not _VERSIONS.fullmatch(header.version):
        cause = f"Versions 2.2 to 2.8 are served, and this is {header.version[:20]}."
        raise MessageError(Condition.UNSUPPORTED_VERSION, cause, "MSH-12")
    if header.kind not in _EVENTS:
        cause = f"SIU and ADT messages are served, and this is {header.kind[:20]}."
        raise MessageError(Condition.UNSUPPORTED_TYPE, cause, "MSH-9")
    if header.event not in _EVENTS[header.kind]:
        cause = f"Of {header.kind}, {', '.join(_EVENTS[header.kind])} are served, and this is '{header.event[:20]}'."
        raise MessageError(Condition.UNSUPPORTED_EVENT, cause, "MSH-9")
    if header.processing_id in _NOT_FOR_PRODUCTION and not sandbox:
        cause = "MSH-11 marks this message as for training or debugging, and the clinic is live. Send P."
        raise MessageError(Condition.UNSUPPORTED_PROCESSING, cause, "MSH-11")
