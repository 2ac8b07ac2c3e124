"""From bytes to a message whose fields can be asked for by number, whether or not they are there."""

import codecs
import re
from typing import NamedTuple

import hl7

from app.integrations.hl7.faults import Condition, MessageError

MESSAGE_BYTES = 256 * 1024

_MOST_SEGMENTS = 2_000
_NULL = '""'
_HEADER = re.compile(r"MSH([^\w\s])([^\w\s]{4,5})\1")
_CHARSETS = {"": "utf-8", "ASCII": "utf-8", "UNICODE": "utf-8", "UNICODE UTF-8": "utf-8"}
"""MSH-18's names for them. The others are `8859/1` and its kin, and names that Python knows too."""


class Header(NamedTuple):
    """What an acknowledgement repeats from MSH. A message with no readable MSH gets the defaults."""

    sender: tuple[str, str] = ("", "")
    """The application and the facility."""
    receiver: tuple[str, str] = ("Slotwise", "")
    sent_at: str = ""
    kind: str = ""
    event: str = ""
    control_id: str = ""
    processing_id: str = "P"
    version: str = "2.5.1"
    charset: str = ""


class Segment:
    def __init__(self, message: hl7.Message, parsed: hl7.Segment) -> None:
        self._message, self._parsed = message, parsed
        self.name = str(parsed[0])

    def repetitions(self, field: int) -> range:
        return range(1, len(self._parsed[field]) + 1) if field < len(self._parsed) else range(0)

    def get(self, field: int, component: int = 1, repetition: int = 1) -> str:
        """The first subcomponent there, with its escapes undone. Empty if it is missing or null."""
        value = self._parsed
        for index in (field, repetition - 1, component - 1, 0):
            parts = [value] if isinstance(value, str) else value  # The library leaves out the levels not used.
            if index >= len(parts):
                return ""
            value = parts[index]
        text = str(value).strip()
        return "" if text == _NULL else self._unescaped(text)

    def _unescaped(self, text: str) -> str:
        """Undoes the escapes of separators alone. The library would expand the others, and log those it cannot."""
        mark = re.escape(self._message.esc)
        return re.sub(f"{mark}[FSRET]{mark}", lambda found: self._message.unescape(found[0]), text)


class Message:
    def __init__(self, text: str) -> None:
        """Raises `MessageError` unless the text is one message. Segments may end in CR, LF or both."""
        lines = [line for line in re.split("[\r\n]+", text) if line.strip()]
        separators = _HEADER.match(lines[0]) if lines else None
        if separators is None or len(set(separators[1] + separators[2])) != len(separators[2]) + 1:
            raise MessageError(Condition.UNREADABLE, "This is no HL7 v2 message: it must start with MSH|^~\\&|.", "MSH")
        if len(lines) > _MOST_SEGMENTS:
            raise MessageError(Condition.UNREADABLE, f"The message has over {_MOST_SEGMENTS:,} segments.")
        if any(line.startswith(("MSH", "BHS", "FHS")) for line in lines[1:]):
            raise MessageError(Condition.UNREADABLE, "This holds more than one message. Send each by itself.")
        parsed = hl7.parse("\r".join(lines))
        self._segments = [Segment(parsed, segment) for segment in parsed]
        msh = self._segments[0]
        self.body = lines[1:]
        """The segments after MSH, as they came."""
        self.header = Header(
            sender=(msh.get(3), msh.get(4)),
            receiver=(msh.get(5), msh.get(6)),
            sent_at=msh.get(7),
            kind=msh.get(9).upper(),
            event=(msh.get(9, 2) or self.get("EVN", 1)).upper(),
            control_id=msh.get(10),
            processing_id=msh.get(11).upper(),
            version=msh.get(12),
            charset=msh.get(18).upper(),
        )

    def segments(self, name: str) -> list[Segment]:
        return [segment for segment in self._segments if segment.name == name]

    def get(self, name: str, field: int, component: int = 1) -> str:
        """From the first segment of that name."""
        return next((segment.get(field, component) for segment in self.segments(name)), "")


def read_header(content: bytes) -> Header:
    """As much as can be read, for acknowledging a message that cannot be."""
    first_line = re.split(b"[\r\n]", _unframed(content[:4096]), maxsplit=1)[0]
    try:
        return Message(first_line.decode("utf-8", "replace")).header
    except MessageError:
        return Header()


def read_message(content: bytes, charset: str | None = None) -> Message:
    """`charset` is what the transport says. MSH-18 overrules it, and with neither the message is UTF-8."""
    content = _unframed(content)
    if b"\0" in content:
        raise MessageError(Condition.UNREADABLE, "The message has NUL bytes, as UTF-16 does. Send it as UTF-8.")
    named = read_header(content).charset or (charset or "").upper()
    encoding = _encoding(named)
    try:
        return Message(content.decode(encoding))
    except UnicodeError as error:
        where = f" at byte {error.start:,}" if isinstance(error, UnicodeDecodeError) else ""
        cause = f"The message is not valid {encoding}{where}. Name its character set in MSH-18, such as 8859/1."
        raise MessageError(Condition.UNREADABLE, cause, "MSH-18") from None


def _unframed(content: bytes) -> bytes:
    """Files often keep MLLP's start and end bytes, or have a byte-order mark."""
    return content.removeprefix(codecs.BOM_UTF8).strip(b"\x0b\x1c\r\n\t ")


def _encoding(named: str) -> str:
    name = _CHARSETS.get(named) or named.replace("8859/", "iso-8859-")
    try:
        if b"MSH|".decode(name) == "MSH|":
            return name
    except (LookupError, ValueError):
        pass
    cause = f"The character set '{named[:20]}' is not supported. Use UNICODE UTF-8 or 8859/1."
    raise MessageError(Condition.UNREADABLE, cause, "MSH-18")
