"""The one place where callers' JSON is decoded, from a request or a file."""

import json
import re
from typing import Any

from app.kit.limits import JSON_DEPTH
from app.kit.schemas import FieldError

_TOO_DEEP = f"The JSON is nested more than {JSON_DEPTH} levels deep."


def parse_json(content: bytes) -> Any:
    """Reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. Raises `FieldError`."""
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
        place = f"line {error.lineno}, column {error.colno}"
        raise FieldError("", f"This is not valid JSON at {place}: {error.msg}.") from None
    except RecursionError:
        raise FieldError("", _TOO_DEEP) from None
    except FieldError:
        raise
    except ValueError:
        raise FieldError("", "A number in the JSON has too many digits.") from None
    if content.count(b"{") + content.count(b"[") > JSON_DEPTH:
        _check_depth(value)
    return value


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


_DECODER = json.JSONDecoder(object_pairs_hook=_object)


def _check_depth(value: Any) -> None:
    level = [value]
    for _ in range(JSON_DEPTH):
        level = [
            child
            for node in level
            if isinstance(node, dict | list)
            for child in (node.values() if isinstance(node, dict) else node)
        ]
    if any(isinstance(node, dict | list) for node in level):
        raise FieldError("", _TOO_DEEP)
