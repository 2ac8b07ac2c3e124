"""How every decision explains itself."""

import datetime
from typing import Literal

from app.kit.schemas import Reply

Source = Literal["policy", "fallback", "override"]


class Alternative(Reply):
    """An option that was passed over. Only the fields that the decision chose between are set."""

    physician_id: str | None = None
    visit_id: str | None = None
    ticket: str | None = None
    date: datetime.date | None = None
    start: datetime.datetime | None = None
    defer: bool = False
    """True for the option of sending the patient home."""
    extra_cost: float | None = None
    """What it would cost more, in `cost_unit`; null where the rule has no measure of that."""


class Decision(Reply):
    source: Source
    """`fallback` while the policy's table is missing, and `override` when a person chose."""
    policy_id: str | None
    """The table that was looked up; null if none was."""
    rule: str
    """The policy or baseline that decided, such as `optimal` or `shortest_queue`."""
    reason: str
    """One plain sentence that a receptionist could read out."""
    cost_unit: str | None
    alternatives: list[Alternative]
    """The next best options, best first."""


def by_rule(rule: str, reason: str, source: Source = "policy") -> Decision:
    """A decision that weighed no options."""
    return Decision(source=source, policy_id=None, rule=rule, reason=reason, cost_unit=None, alternatives=[])


def override(reason: str) -> Decision:
    return by_rule("override", reason, "override")
