"""Writes an ACK in original mode, in the sender's version."""

import re
from datetime import UTC, datetime

from app.integrations.hl7.faults import MessageError
from app.integrations.hl7.message import Header
from app.kit.ids import new_id

MEDIA_TYPE = "x-application/hl7-v2+er7"

_ESCAPES = str.maketrans({"\\": "\\E\\", "|": "\\F\\", "^": "\\S\\", "~": "\\R\\", "&": "\\T\\"})
_LONGEST_TEXT = 400
_CONTROL_ID_LENGTH = 20


def accept(header: Header, note: str = "") -> str:
    return _joined(_msh(header), ["MSA", "AA", _text(header.control_id), _text(note)])


def refuse(header: Header, error: MessageError) -> str:
    condition, cause = error.condition, _text(error.cause)
    segment, _, field = (error.place or "").partition("-")
    location = [segment, "1" if segment else "", field]
    code = [str(condition.number), condition.title, "HL70357"]
    if _is_before(header, "2.5"):
        err = ["ERR", "^".join([*location, "&".join(code)])]
    else:
        err = ["ERR", "", "^".join(location).rstrip("^"), "^".join(code), "E", "", "", "", cause]
    return _joined(_msh(header), ["MSA", condition.ack_code, _text(header.control_id), cause], err)


def _msh(header: Header) -> list[str]:
    kind = f"ACK^{_text(header.event)}"
    if not _is_before(header, "2.3.1"):
        kind += "^ACK"
    return [
        "MSH",
        "^~\\&",
        *map(_text, (*header.receiver, *header.sender)),
        f"{datetime.now(UTC):%Y%m%d%H%M%S%z}",
        "",
        kind,
        new_id()[:_CONTROL_ID_LENGTH],
        _text(header.processing_id or "P"),
        _text(header.version or Header().version),
    ]


def _is_before(header: Header, version: str) -> bool:
    return "2" < header.version < version


def _text(value: str) -> str:
    """Whatever the sender wrote stays within its field."""
    return re.sub(r"[\x00-\x1f\x7f]", " ", value[:_LONGEST_TEXT]).translate(_ESCAPES)


def _joined(*segments: list[str]) -> str:
    return "".join("|".join(fields).rstrip("|") + "\r" for fields in segments)
