"""Why a message is refused, in the terms of HL7's table 0357."""

from enum import Enum
from typing import Literal

AckCode = Literal["AA", "AE", "AR"]


class Condition(Enum):
    """The sender must correct a message that gets AE. One that gets AR was not looked into."""

    SEGMENT_MISSING = ("AE", 100, "Segment sequence error")
    FIELD_MISSING = ("AE", 101, "Required field missing")
    BAD_VALUE = ("AE", 102, "Data type error")
    UNKNOWN_CODE = ("AE", 103, "Table value not found")
    UNKNOWN_BOOKING = ("AE", 204, "Unknown key identifier")
    NOT_POSSIBLE = ("AE", 207, "Application error")
    UNREADABLE = ("AR", 100, "Segment sequence error")
    UNSUPPORTED_TYPE = ("AR", 200, "Unsupported message type")
    UNSUPPORTED_EVENT = ("AR", 201, "Unsupported event code")
    UNSUPPORTED_PROCESSING = ("AR", 202, "Unsupported processing id")
    UNSUPPORTED_VERSION = ("AR", 203, "Unsupported version id")
    UNAVAILABLE = ("AR", 207, "Application error")

    def __init__(self, ack_code: AckCode, number: int, title: str) -> None:
        self.ack_code, self.number, self.title = ack_code, number, title


class MessageError(Exception):
    """`cause` is a sentence for the sender, and never quotes PID. `place` is a field such as `SCH-2`."""

    def __init__(self, condition: Condition, cause: str, place: str | None = None) -> None:
        super().__init__(cause)
        self.condition, self.cause, self.place = condition, cause, place
