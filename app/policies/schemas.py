import json
from collections.abc import Sequence
from typing import Any, Self

from pydantic import ConfigDict

from app.clinics.config import ClinicConfig
from app.decisions.advice import Kind
from app.decisions.explanations import explain_decisions, explain_table, with_true_reading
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


class DecisionInWords(Reply):
    kind: str
    """The config section, as a policy's `kind`."""
    sentences: list[str]


class PolicyList(Reply):
    ready: bool
    """True when every item is `ready`."""
    items: list[Policy]
    decisions: list[DecisionInWords]
    """How the current config makes each decision, whether or not that needs a table."""

    @classmethod
    def of(cls, config: ClinicConfig, items: Sequence[Policy]) -> Self:
        decisions = [DecisionInWords(kind=kind, sentences=said) for kind, said in explain_decisions(config).items()]
        return cls(ready=all(item.status == "ready" for item in items), items=list(items), decisions=decisions)


class PolicyDetail(Policy):
    problem: dict[str, Any]
    """What the config compiled into."""
    table: dict[str, Any] | None
    """`reading` (one sentence), a digest in `columns` and `rows`, and the model's own data. Null until `ready`."""
    explanation: str | None = None
    """What the table does in this clinic, in plain words. Null until `ready`, and once the config has left it."""

    def explained(self, config: ClinicConfig) -> Self:
        """`config` is one that uses this table."""
        if self.table is None:
            return self
        table = with_true_reading(config, self.kind, self.table)
        return self.model_copy(update={"table": table, "explanation": explain_table(config, self.kind, table)})
