"""A clinic's tables as callers see them."""

import json
from typing import Any

from sqlalchemy import Row, select

from app.clinics.transaction import Transaction
from app.jobs import queue
from app.jobs.models import jobs
from app.kit.errors import NotFoundError
from app.policies.models import policies, uses
from app.policies.planning import CURRENT
from app.policies.schemas import Policy, PolicyDetail, PolicyList, PolicySummary

_LISTED = select(*queue.STATE, policies.c.kind, uses.c.label, policies.c.summary).select_from(
    uses.join(policies).join(jobs)
)


def list_policies(tx: Transaction) -> PolicyList:
    current = _LISTED.where(uses.c.clinic_id == tx.clinic.id, CURRENT)
    rows = tx.connection.execute(current.order_by(uses.c.planned.desc(), uses.c.position, uses.c.needed_at))
    return PolicyList.of(tx.config, [Policy(**_fields(tx, row)) for row in rows])


def get_policy(tx: Transaction, policy_id: str) -> PolicyDetail:
    """Also finds a table of an earlier config, which the event log may name."""
    detailed = _LISTED.add_columns(policies.c.problem, policies.c.description, CURRENT.label("current"))
    row = tx.connection.execute(detailed.where(uses.c.clinic_id == tx.clinic.id, jobs.c.id == policy_id)).first()
    if row is None:
        raise NotFoundError("policy_not_found", "The clinic has no policy with this id.", "policy_id")
    table = row.description and json.loads(row.description)
    policy = PolicyDetail(**_fields(tx, row), problem=json.loads(row.problem), table=table)
    if row.current:
        return policy.explained(tx.config)
    return policy


def _fields(tx: Transaction, row: Row[*tuple[Any, ...]]) -> dict[str, Any]:
    summary = row.summary and PolicySummary.from_stored(row.summary)
    return {**queue.state(row, tx.calendar), "kind": row.kind, "label": row.label, "summary": summary}
