"""The one place where callers' JSON is decoded, from a request or a file."""

import json
import re
from collections.abc import Iterable
from typing import Any

from app.kit.limits import JSON_DEPTH
from app.kit.schemas import FieldError

_TOO_DEEP = f"The JSON is nested more than {JSON_DEPTH} levels deep."
_LARGEST_EXACT_WHOLE = 2**53


def parse_json(content: bytes) -> Any:
    """Reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. Raises `FieldError`.

    JSON has one kind of number, so `20.0` is read as the whole number 20.
    """
    try:
        text = _decode(content)
        value = _DECODER.decode(text)
        if "\\u" in text:
            json.dumps(value, ensure_ascii=False).encode()
    except UnicodeEncodeError:
        raise FieldError("", "A \\u escape is half of a pair, which is not valid unicode.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise FieldError(
            "",
            f"Line {line} is not UTF-8, and its code page cannot be known. "
            "Save the file as UTF-8 (in Notepad: Save As, Encoding).",
        ) from None
    except json.JSONDecodeError as error:
        raise FieldError("", _explain(error)) from None
    except RecursionError:
        raise FieldError("", _TOO_DEEP) from None
    except FieldError:
        raise
    except ValueError:
        raise FieldError("", "A number in the JSON has too many digits.") from None
    if content.count(b"{") + content.count(b"[") > JSON_DEPTH:
        _check_depth(value)
    return value


def _explain(error: json.JSONDecodeError) -> str:
    """Python's own words for a comment or a trailing comma point away from the cause, and differ by version."""
    text, position, cause = error.doc, error.pos, error.msg
    before, after = text[:position].rstrip(), text[position:]
    if after.startswith(("//", "/*", "#")):
        cause = "JSON allows no comments. Remove this one"
    elif re.match(r",\s*[\]}]", after) or (before.endswith(",") and after.startswith(("]", "}"))):
        position = text.rindex(",", 0, position + 1)
        cause = "JSON allows no trailing comma after the last item. Remove it"
    place = json.JSONDecodeError(cause, text, position)
    return f"This is not valid JSON at line {place.lineno}, column {place.colno}: {cause}."


def _decode(content: bytes) -> str:
    """Notepad's "ANSI" names no code page, so it is read only if the Western and Central European ones agree on it.

    Other scripts give themselves away by whole words of bytes beyond ASCII.
    """
    encoding = json.detect_encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        western = content.decode("cp1252", "replace")
        agreed = western == content.decode("cp1250", "replace") and "\ufffd" not in western
        if encoding != "utf-8" or not agreed or re.search(rb"[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}", content):
            raise
        return western


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise FieldError(name[:100], "This field is given twice. Keep one.")
        found[name] = value
    return found


def _number(text: str) -> float:
    value = float(text)
    if value.is_integer() and abs(value) <= _LARGEST_EXACT_WHOLE:
        return int(value)
    return value


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_float=_number)


def _check_depth(value: Any) -> None:
    containers: list[Any] = [[value]]
    for _ in range(JSON_DEPTH + 1):
        containers = [child for node in containers for child in _children(node) if isinstance(child, dict | list)]
    if containers:
        raise FieldError("", _TOO_DEEP)


def _children(container: dict[str, Any] | list[Any]) -> Iterable[Any]:
    if isinstance(container, dict):
        return container.values()
    return container
