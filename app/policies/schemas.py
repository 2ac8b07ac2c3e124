import json
from typing import Any, Self

from pydantic import ConfigDict

from app.decisions.advice import Kind
from app.jobs.schemas import Job
from app.kit.schemas import Reply
from solvers.solution import StopReason


class PolicySummary(Reply):
    """How the solve went. A model adds its own figures, such as `cost_per_hour` or `expected_revenue`."""

    model_config = ConfigDict(extra="allow")

    method: str
    iterations: int
    seconds: float
    stop_reason: StopReason
    """`converged` or `exact`; otherwise the best table found within the solver's own budget."""
    gap: float | None
    """The relative distance to a bound, or the residual of the model's equations."""

    @classmethod
    def from_stored(cls, stored: str | bytes) -> Self:
        fields = json.loads(stored)
        figures = fields.pop("figures")
        return cls.model_validate({**fields, **{name: figures[name] for name in figures if name not in fields}})


class Policy(Job):
    """A table that the clinic uses. Its id is the `policy_id` of the decisions that look it up."""

    kind: Kind
    """The config section that it serves."""
    label: str
    """What tells it from the clinic's other tables of that kind."""
    summary: PolicySummary | None
    """Null until it is `ready`."""


class PolicyList(Reply):
    ready: bool
    """True when every item is `ready`."""
    items: list[Policy]


class PolicyDetail(Policy):
    problem: dict[str, Any]
    """What the config compiled into."""
    table: dict[str, Any] | None
    """`reading` (one sentence), a digest in `columns` and `rows`, and the model's own data. Null until `ready`."""
