"""Evaluations as background jobs."""

import json
from collections.abc import Sequence
from contextlib import closing, suppress
from functools import partial

from sqlalchemy import Connection, select, update

from app.clinics.config import ClinicConfig
from app.clinics.models import versions
from app.decisions.advice import Table
from app.evaluations.models import evaluations
from app.evaluations.schemas import EvaluationOptions
from app.evaluations.simulation import simulate
from app.jobs.child_work import ChildWork
from app.jobs.job_type import JobType
from app.jobs.models import jobs
from app.kit.child import Caps
from app.kit.database import Database
from app.kit.errors import UnavailableError
from app.kit.runtime import Runtime
from app.kit.settings import Settings
from app.policies.cache import read_table
from app.policies.planning import solving_for
from solvers.solution import Progress

TASK = "evaluation"

_REMEDIES = {
    "time_limit": "Ask for fewer runs or kinds, or raise SLOTWISE_EVALUATION_SECONDS.",
    "memory_limit": "Ask for fewer kinds at a time, or raise SLOTWISE_JOB_MEMORY_MB.",
}


def evaluation_jobs(runtime: Runtime) -> JobType:
    """An evaluation waits for its clinic's tables, since it would otherwise solve them a second time."""
    clear = select(evaluations.c.id).where(evaluations.c.id == jobs.c.id, ~solving_for(evaluations.c.clinic_id))
    run = partial(evaluation_work(runtime.settings).run, runtime.database)
    return JobType("evaluations", [TASK], at_once=1, run=run, can_start=clear.exists())


def evaluation_work(settings: Settings) -> ChildWork:
    caps = Caps(settings.evaluation_seconds, settings.job_memory_mb, settings.job_niceness)
    return ChildWork(f"{__name__}:evaluate", caps, partial(_load, settings.database_url), _store, _REMEDIES)


def evaluate(parts: Sequence[bytes], progress: Progress) -> list[bytes]:
    """Runs in the child process, which reads the solved tables itself to keep them out of the server's memory."""
    url, options, *texts = parts
    configs = [ClinicConfig.model_validate(json.loads(text)) for text in texts]
    with closing(Database(url.decode())) as database:

        def stored(table_id: str) -> Table | None:
            with suppress(UnavailableError), database.read() as connection:
                return read_table(connection, table_id)
            return None

        results = simulate(configs, EvaluationOptions.model_validate_json(options), stored, progress)
    return [results.model_dump_json().encode()]


def _load(database_url: str, connection: Connection, job_id: str) -> list[bytes]:
    then = (versions.c.clinic_id == evaluations.c.clinic_id) & (versions.c.version == evaluations.c.version)
    inputs = select(evaluations.c.options, versions.c.config, evaluations.c.draft).join(versions, then)
    row = connection.execute(inputs.where(evaluations.c.id == job_id)).one()
    return [text.encode() for text in (database_url, *row) if text is not None]


def _store(connection: Connection, job_id: str, result: Sequence[bytes]) -> None:
    connection.execute(update(evaluations).where(evaluations.c.id == job_id).values(result=result[0].decode()))
