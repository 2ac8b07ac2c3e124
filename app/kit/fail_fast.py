"""Validation whose cost does not grow with the number of faults.

Pydantic checks every item of a list, and describes every fault, before it looks at the list's length. For a quarter
of a million empty physicians that takes many seconds and a gigabyte.
"""

from functools import cache, partial
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import PydanticKnownError, SchemaValidator, core_schema

_COLLECTIONS = ("list", "tuple", "set", "frozenset", "dict")
_NOT_SCHEMAS = ("default", "metadata", "serialization")


@cache
def fail_fast_validator(kind: Any) -> SchemaValidator:
    """Accepts just what the type does. Each list or mapping is measured first, and left at its first faulty item."""
    # Without that flag, pydantic would put each nested model's ordinary validator back.
    return SchemaValidator(_failing_fast(TypeAdapter(kind).core_schema), _use_prebuilt=False)


def _failing_fast(node: Any) -> Any:
    """A changed copy of any part of a pydantic core schema."""
    if isinstance(node, list):
        return [_failing_fast(item) for item in node]
    if not isinstance(node, dict):
        return node
    is_schema = isinstance(node.get("type"), str)  # Otherwise its keys are a model's field names.
    copy: Any = dict(node)
    for key, value in node.items():
        if not (is_schema and key in _NOT_SCHEMAS):
            copy[key] = _failing_fast(value)
    if node.get("type") not in _COLLECTIONS:
        return copy
    copy["fail_fast"] = True
    if "max_length" not in copy:
        return copy
    measure = partial(_refuse_too_long, most=copy["max_length"])
    return core_schema.no_info_before_validator_function(measure, copy, ref=copy.pop("ref", None))


def _refuse_too_long(value: Any, most: int) -> Any:
    if isinstance(value, list | dict) and len(value) > most:
        raise PydanticKnownError("too_long", {"field_type": "List", "max_length": most, "actual_length": len(value)})
    return value
