"""Shapes the named schemas so that generated clients get good types."""

from collections.abc import Iterator
from typing import Any

_PREFIX = "#/components/schemas/"


def tidy_schemas(document: dict[str, Any]) -> None:
    schemas = document["components"]["schemas"]
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    sent = _reached([operation.get("requestBody") for operation in operations], schemas)
    for name, schema in schemas.items():
        fields = schema.get("properties", {})
        for field in fields.values():
            field.pop("title", None)  # Generators would name a type after it, and fields of one name would collide.
            if "default" in field:
                _drop_default(field, mention=name in sent)
        if fields and name not in sent:
            schema["required"] = list(fields)
    used = _reached(operations, schemas)  # FastAPI's own error schemas are not among them.
    document["components"]["schemas"] = {name: schemas[name] for name in sorted(used)}


def _drop_default(field: dict[str, Any], *, mention: bool) -> None:
    """Given a `default`, openapi-typescript makes the field required, and Python clients always send it."""
    default = field.pop("default")
    if mention and default not in (None, []):
        text = str(default).lower() if isinstance(default, bool) else default
        text = f"{text:g}" if isinstance(text, float) else text
        field["description"] = f"{field.get('description', '')} Default: `{text}`.".strip()


def _reached(start: object, schemas: dict[str, Any]) -> set[str]:
    found: set[str] = set()
    waiting = set(_references(start))
    while waiting:
        found.add(name := waiting.pop())
        waiting |= set(_references(schemas[name])) - found
    return found


def _references(node: object) -> Iterator[str]:
    if isinstance(node, str) and node.startswith(_PREFIX):
        yield node.removeprefix(_PREFIX)
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _references(child)
