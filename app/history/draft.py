"""A config being edited. It is valid after every step, and remembers why each value changed."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from app.clinics.config import ClinicConfig
from app.clinics.reading import config_json, validate_config
from app.decisions.advisers import Advisers
from app.history.schemas import Difference, Placeholder
from app.kit.errors import InvalidError
from app.kit.schemas import FieldError
from solvers.fitting import Interval

Path = tuple[str | int, ...]

_STRETCH = 1.7
"""Widens a 95% interval to about 99.9%, since a config has dozens of values that could each cry wolf."""


@dataclass(frozen=True)
class Evidence:
    value: float
    interval: Interval
    count: int
    matters: float = 0.1
    """The smallest relative change that is worth calling drift."""

    def times(self, factor: float) -> "Evidence":
        interval = Interval(self.interval.low * factor, self.interval.high * factor)
        return Evidence(self.value * factor, interval, self.count, self.matters)

    def contradicts(self, current: float) -> bool:
        gap = abs(current - self.value)
        reach = self.interval.high - self.value if current > self.value else self.value - self.interval.low
        return gap > _STRETCH * reach and gap > self.matters * abs(current)


def rounded(value: float) -> float:
    return float(f"{value:.3g}") if abs(value) < 100 else round(value, 1)


class Draft:
    def __init__(self, clinic: ClinicConfig) -> None:
        self.clinic = clinic
        """As it was before any edit."""
        self.config = config_json(clinic)
        self.differences: list[Difference] = []
        self.refused: list[Difference] = []
        """Changes that the history calls for, and that no valid config can hold."""
        self.notes: list[str] = []
        self.placeholders: list[Placeholder] = []

    @contextmanager
    def step(self, what: str) -> Iterator[None]:
        """Takes back the block's edits if they leave the config invalid, and notes why."""
        config, differences, notes = deepcopy(self.config), len(self.differences), len(self.notes)
        yield
        if self.config != config and (fault := config_fault(self.config)):
            self.config = config
            self.refused += self.differences[differences:]
            del self.differences[differences:], self.notes[notes:]
            self.notes.append(f"The config cannot take the fitted {what}, so it keeps its own. {fault}")

    def get(self, path: Path) -> Any:
        """The value as written, or None."""
        node: Any = self.config
        for part in path:
            if isinstance(node, dict):
                node = node.get(part)
            elif node is not None:
                node = node[part]
        return node

    def put(self, path: Path, value: object) -> None:
        """Sets a value without listing it as a difference. None removes it."""
        if len(path) > 1 and self.get(path[:-1]) is None:
            self.put(path[:-1], {})
        parent = self.get(path[:-1])
        if value is None:
            parent.pop(path[-1], None)
        else:
            parent[path[-1]] = value

    def change(self, path: Path, label: str, current: float | str | None, value: float | str | None) -> None:
        """A change that follows from another one."""
        self.put(path, value)
        if value != current:
            self.differences.append(Difference(field=_dotted(path), label=label, current=current, proposed=value))

    def fit(self, path: Path, label: str, current: float, evidence: Evidence, value: float | None = None) -> None:
        """Sets an estimate: rounded, unless `value` gives the form in which the config takes it."""
        proposed = rounded(evidence.value) if value is None else value
        self.put(path, proposed)
        if proposed != current:
            difference = Difference(
                field=_dotted(path),
                label=label,
                current=current,
                proposed=proposed,
                count=evidence.count,
                interval=evidence.interval,
                drifted=evidence.contradicts(current),
            )
            self.differences.append(difference)


def config_fault(config: dict[str, Any]) -> str | None:
    """Why a PUT of this config would be refused: its own rules, then the sizes that the solvers take."""
    try:
        Advisers(validate_config(config)).check_limits(time.time())
    except (InvalidError, FieldError) as error:
        return str(error)
    return None


def _dotted(path: Path) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).removeprefix(".")
