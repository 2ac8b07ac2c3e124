"""Rewrites pydantic's errors as a field and a sentence that says how to put it right."""

from collections.abc import Iterable, Mapping
from typing import Any

from app.kit.schemas import CLOCK_TIME, CURSOR, IDENTIFIER, PLAIN_TEXT, FieldError

_MOST_ERRORS = 20
_PATTERNS = {
    IDENTIFIER: "Use letters, digits, '.', '_' and '-', starting with a letter or digit.",
    PLAIN_TEXT: "Remove the line breaks and other control characters.",
    CURSOR: "Pass back a next_cursor as it was given.",
    CLOCK_TIME: "Write a time of day as HH:MM, such as 09:30.",
}
_MESSAGES = {
    "missing": "This field is required. Add it.",
    "greater_than_equal": "Use a value of at least {ge:g}.",
    "greater_than": "Use a value above {gt:g}.",
    "less_than_equal": "Use a value of at most {le:g}.",
    "less_than": "Use a value below {lt:g}.",
    "literal_error": "Use {expected}.",
    "too_long": "The limit is {max_length} items, and this has {actual_length}.",
    "too_short": "Give at least {min_length}.",
    "timezone_aware": "Add the offset from UTC, as in 2027-03-01T09:30:00+01:00.",
    "model_type": "Give a JSON object.",
    "model_attributes_type": "Give a JSON object.",
    "tuple_type": "Give a JSON list.",
}


def field_errors(errors: Iterable[Mapping[str, Any]]) -> list[FieldError]:
    found: list[FieldError] = []
    for error in errors:
        field, message = _describe(error)
        # A list whose only item is at fault is also reported as too short, which would mislead.
        if not (error["type"] == "too_short" and any(other.field.startswith(field) for other in found)):
            found.append(FieldError(field, message))
    return found[:_MOST_ERRORS]


def _describe(error: Mapping[str, Any]) -> tuple[str, str]:
    context = error.get("ctx") or {}
    path = [part for part in error["loc"] if part != "[key]"]
    cause = context.get("error")
    if isinstance(cause, FieldError):
        return _dotted([*path, cause.field]), cause.message
    if isinstance(cause, ValueError):
        message = str(cause)
    elif context.get("pattern") in _PATTERNS:
        message = _PATTERNS[context["pattern"]]
    elif error["type"] in _MESSAGES:
        message = _MESSAGES[error["type"]].format(**context)
    else:
        message = error["msg"].rstrip(".") + "."
    return _dotted(path), message


def _dotted(path: list[str | int]) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in path if part != "")
    return "".join(parts).removeprefix(".")
