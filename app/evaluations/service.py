"""Asking for evaluations, and reading them."""

import json
import time
from typing import Any

from sqlalchemy import Row, func, insert, select

from app.clinics.reading import config_json
from app.clinics.transaction import Transaction
from app.decisions.advice import WHOLE_CLINIC
from app.decisions.advisers import Advisers
from app.evaluations.job import TASK
from app.evaluations.models import evaluations
from app.evaluations.schemas import Evaluation, EvaluationPage, EvaluationRequest, EvaluationSummary, Results
from app.evaluations.simulation import require_work
from app.jobs import queue
from app.jobs.models import jobs
from app.jobs.wakeup import Wakeup
from app.kit.errors import InvalidError, LimitError, NotFoundError
from app.kit.ids import new_id
from app.kit.paging import PageQuery, read_page
from app.kit.schemas import FieldError

_LISTED = select(
    *queue.STATE,
    *evaluations.c["seq", "created_at", "version", "options"],
    evaluations.c.draft.is_not(None).label("has_draft"),
).join_from(evaluations, jobs)


def check_draft(request: EvaluationRequest) -> None:
    """A draft is held to the same limits as a stored config. This needs no clinic, and so no lock."""
    if request.config is None:
        return
    try:
        Advisers(request.config).check_limits(time.time())
    except FieldError as error:
        raise InvalidError.of([FieldError(f"config.{error.field}".rstrip("."), error.message)]) from None


def request_evaluation(tx: Transaction, request: EvaluationRequest) -> Evaluation:
    require_work([tx.config, request.config or tx.config], request)
    _check_limit(tx)
    evaluation_id = new_id()
    tx.emit("evaluation.requested", evaluation_id=evaluation_id)
    tx.runtime.database.also_lock(tx.connection, queue.LOCK)
    queue.add(tx.connection, {evaluation_id: TASK})
    tx.connection.execute(
        insert(evaluations).values(
            id=evaluation_id,
            clinic_id=tx.clinic.id,
            seq=tx.revision,
            version=tx.clinic.version,
            created_at=tx.now,
            key_id=tx.key_id,
            options=request.model_dump_json(exclude={"config"}),
            draft=request.config and json.dumps(config_json(request.config)),
        )
    )
    tx.after_commit(tx.runtime.part(Wakeup).send)
    return get_evaluation(tx, evaluation_id)


def list_evaluations(tx: Transaction, query: PageQuery) -> EvaluationPage:
    ours = _LISTED.where(evaluations.c.clinic_id == tx.clinic.id)
    rows, cursor = read_page(tx.connection, ours, evaluations.c.seq, query)
    return EvaluationPage(items=[EvaluationSummary(**_fields(tx, row)) for row in rows], next_cursor=cursor)


def get_evaluation(tx: Transaction, evaluation_id: str) -> Evaluation:
    ours = _LISTED.add_columns(*evaluations.c["draft", "result"]).where(evaluations.c.clinic_id == tx.clinic.id)
    row = tx.connection.execute(ours.where(evaluations.c.id == evaluation_id)).first()
    if row is None:
        raise NotFoundError("evaluation_not_found", "The clinic has no evaluation with this id.", "evaluation_id")
    results = dict.fromkeys(Results.model_fields) | json.loads(row.result or "{}")
    return Evaluation(**_fields(tx, row), **results, config=row.draft and json.loads(row.draft))


def delete_evaluation(tx: Transaction, evaluation_id: str) -> Evaluation:
    """A worker that is running it stops within two seconds."""
    evaluation = get_evaluation(tx, evaluation_id)
    tx.runtime.database.also_lock(tx.connection, queue.LOCK)
    queue.withdraw(tx.connection, jobs.c.id == evaluation_id)
    tx.emit("evaluation.deleted", evaluation_id=evaluation_id)
    return evaluation


def _check_limit(tx: Transaction) -> None:
    limit = tx.runtime.settings.max_queued_evaluations
    waiting = select(func.count()).select_from(evaluations.join(jobs)).where(queue.UNFINISHED)
    if tx.connection.execute(waiting.where(evaluations.c.clinic_id == tx.clinic.id)).scalar_one() >= limit:
        raise LimitError(
            "too_many_evaluations",
            f"The clinic has {limit} unfinished evaluations, which is the limit. Wait for one, or delete one.",
        )


def _fields(tx: Transaction, row: Row[*tuple[Any, ...]]) -> dict[str, Any]:
    asked = {"created_at": tx.local(row.created_at), "version": row.version, "has_draft": row.has_draft}
    options = json.loads(row.options)
    kinds = options["kinds"]
    options["whole_clinic"] = kinds is None or WHOLE_CLINIC in kinds
    if kinds:
        options["kinds"] = [kind for kind in kinds if kind != WHOLE_CLINIC]  # Clients of 1.0.0 know only the sections.
    return {**queue.state(row, tx.calendar), **options, **asked}
