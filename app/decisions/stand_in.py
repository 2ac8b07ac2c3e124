"""A plain rule that decides in place of a policy which a stored config is too large for."""

from dataclasses import replace
from typing import Any

from app.decisions.advice import Advice


class StandIn:
    """Passes for the adviser that it wraps, and marks all its advice as `fallback`."""

    def __init__(self, adviser: object) -> None:
        self._adviser = adviser

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._adviser, name)
        if not callable(member):
            return member
        return lambda *arguments, **options: _marked(member(*arguments, **options))


def _marked(result: Any) -> Any:
    """Advice may come alone, or inside plain tuples and lists."""
    if isinstance(result, Advice):
        return replace(result, source="fallback")
    if type(result) in (tuple, list):
        return type(result)(map(_marked, result))
    return result
