"""What a benchmark returns. Each module in this package has `run() -> list[Section]`."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    target: str
    measured: str
    met: bool


@dataclass(frozen=True)
class Section:
    title: str
    method: str
    checks: Sequence[Check] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()

    def markdown(self) -> str:
        parts = [f"### {self.title}", self.method]
        if self.rows:
            parts.append(_table(self.columns, self.rows))
        if self.checks:
            verdicts = [(c.target, c.measured, "met" if c.met else "**missed**") for c in self.checks]
            parts.append(_table(("Target", "Measured", "Result"), verdicts))
        return "\n\n".join(parts)


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [columns, ["---"] * len(columns), *rows])
