"""A request's parameters, from its query, a form or a Parameters resource. None is passed over in silence."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from app.integrations.fhir.outcomes import BadRequestError, Issue, malformed, unsupported, warning
from app.kit.schemas import FieldError, suggest
from app.kit.validation import field_errors

T = TypeVar("T")

_MOST = 100
_LONGEST = 2000
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
_ALTERNATIVE = re.compile(r"(?:\\.?|[^,\\])+")
_ESCAPED = re.compile(r"\\([,|$\\])")


class Parameters:
    """Whatever is still here at `finish` was not honoured."""

    def __init__(self, pairs: Iterable[tuple[str, Any]], *, lenient: bool) -> None:
        self.issues: list[Issue] = []
        self.used: list[tuple[str, Any]] = []
        self._lenient = lenient
        self._known: list[str] = []
        self._left: dict[str, list[Any]] = {}
        for count, (name, value) in enumerate(pairs):
            if count == _MOST:
                raise BadRequestError("invalid_input", f"Send at most {_MOST} parameters.")
            self._left.setdefault(printable(name), []).append(value)

    def all(self, name: str, kind: type[T]) -> list[T]:
        self._known.append(name)
        values = self._left.pop(name, [])
        for value in values:
            if isinstance(value, str) and (not 0 < len(value) <= _LONGEST or _UNPRINTABLE.search(value)):
                raise malformed(name, f"Give 1 to {_LONGEST:,} characters on one line, or leave it out.")
            self.used.append((name, value))
        return [read(kind, value, name) for value in values]

    def one(self, name: str, kind: type[T]) -> T | None:
        values = self.all(name, kind)
        if len(values) > 1:
            raise unsupported(name, "Give only one.")
        return values[0] if values else None

    def count(self, most: int, least: int = 1) -> int | None:
        """FHIR lets a server return fewer than `_count`, so a large one is no error."""
        count = self.one("_count", int)
        if count is not None and count < least:
            raise malformed("_count", f"Use a value of at least {least}.")
        return count and min(count, most)

    def choices(self, *names: str, meaning: Callable[[str, str], str]) -> set[str] | None:
        """A search filter: commas mean or, and repeats mean and. None if it was not given."""
        found = [{meaning(name, part) for part in parts} for name in names for parts in self.alternatives(name)]
        return set.intersection(*found) if found else None

    def alternatives(self, name: str) -> list[list[str]]:
        """For each time that a search parameter was given, the values between its commas."""
        return [[_ESCAPED.sub(r"\1", part) for part in _ALTERNATIVE.findall(text)] for text in self.all(name, str)]

    def not_kept(self, *names: str) -> None:
        """For what only informs: going without it cannot make the answer wrong, so it earns a warning."""
        given = [name for name in names if self._left.pop(name, None)]
        self.issues += (warning("not_kept", f"{name}: This is neither used nor kept.") for name in given)

    def finish(self) -> None:
        for name in self._left:
            # To drop `patient:missing` or `patient.name` would be to list every patient's appointments.
            if ":" in name or ("." in name and name.partition(".")[0] in self._known):
                raise unsupported(name, f"This modifier or chain is not supported. {suggest(name, self._known)}")
            if not self._lenient:
                raise unsupported(name, f"This parameter is not supported here. {suggest(name, self._known)}")
            self.issues.append(warning("not_supported", f"{name}: This parameter is not supported, and was not used."))


def body_parameters(body: Any) -> list[tuple[str, Any]]:
    if body is None:
        return []
    kind = body.get("resourceType") if isinstance(body, dict) else None
    if kind == "Appointment":
        return [("appointment-resource", body)]
    if kind != "Parameters" or not isinstance(body.get("parameter", []), list):
        raise BadRequestError("invalid_input", "Send a Parameters resource, with a list as its `parameter`.")
    if extra := sorted(body.keys() - {"resourceType", "id", "meta", "language", "parameter"}):
        raise unsupported(printable(extra[0]), "Put every parameter in the list `parameter`.")
    return [_pair(entry, f"parameter[{index}]") for index, entry in enumerate(body.get("parameter", []))]


def read(kind: type[T], value: Any, name: str) -> T:
    try:
        found: T = _adapter(kind).validate_python(value)  # type: ignore[arg-type]
    except ValidationError as error:
        fault: FieldError = field_errors(error.errors())[0]
        raise malformed(printable(f"{name}.{fault.field}".rstrip(".")), fault.message) from None
    return found


def printable(name: str) -> str:
    """A caller's name for something, made safe to quote."""
    return _UNPRINTABLE.sub("?", name[:100])


@cache
def _adapter(kind: type[Any]) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _pair(entry: Any, place: str) -> tuple[str, Any]:
    if isinstance(entry, dict) and isinstance(entry.get("name"), str):
        if "modifierExtension" in entry:
            raise unsupported(place, "No modifier extension is supported.")
        values = [value for key, value in entry.items() if key in ("resource", "part") or key.startswith("value")]
        if len(values) == 1:
            return entry["name"], values[0]
    raise malformed(place, "Give a name, and one value or resource.")
