"""DBOS, which spreads the work over the workers. No other module imports it.

Each lane is a DBOS queue, and each entry in it is a call for one process to work through that lane's jobs. A call
names no job: the order changes when a clinic's clock is set, and a job is withdrawn when its config is replaced,
so the `jobs` table decides what runs. A call that is lost with its worker therefore loses nothing. That matters
because DBOS resumes a workflow only under the same executor id, and two live processes must never share one.
"""

import logging
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta

from dbos import DBOS, DBOSConfig, DBOSPortableJSONSerializer
from sqlalchemy import create_engine

from app.jobs.lane import Lane
from app.kit.database import Database
from app.kit.ids import new_id

_VERSION = "1"  # A call carries only a lane's name, so any release can answer it.
_POLL_SECONDS = 0.4
_KEEP = timedelta(days=1)

# Given a handler, DBOS adds no plain-text one, and its lines go to the JSON log.
logging.getLogger("dbos").addHandler(logging.NullHandler())


class DurableQueues:
    """There can be one in a process at a time. `work` runs in a DBOS thread, once for each call."""

    def __init__(self, database: Database, lanes: Sequence[Lane], work: Callable[[Lane], None]) -> None:
        by_name = {lane.name: lane for lane in lanes}
        config = _config(database)
        self._engine = config.get("system_database_engine")
        try:
            dbos = DBOS(config=config)

            @DBOS.workflow(name="work_through")
            def work_through(lane: str) -> None:
                work(by_name[lane])

            self._workflow = work_through
            DBOS.listen_queues([_queue(lane) for lane in lanes])
            DBOS.launch()
            # By default it retries for ever, up to a minute apart, which would hang a shutdown during an outage.
            dbos._sys_db._retry_connection_errors = False
            for lane in lanes:
                DBOS.register_queue(_queue(lane), worker_concurrency=lane.processes, polling_interval_sec=_POLL_SECONDS)
        except BaseException:
            self.close()
            raise

    def call(self, lane: Lane, wanted: int) -> None:
        """Tops the lane's unanswered calls up to this many."""
        waiting = DBOS.list_workflows(
            queue_name=_queue(lane), status="ENQUEUED", limit=wanted, load_input=False, load_output=False
        )
        for _ in range(wanted - len(waiting)):
            DBOS.enqueue_workflow(_queue(lane), self._workflow, lane.name)

    def prune(self) -> None:
        before = (datetime.now(UTC) - _KEEP).isoformat()
        if old := DBOS.list_workflows(end_time=before, limit=1000, load_input=False, load_output=False):
            DBOS.delete_workflows([workflow.workflow_id for workflow in old])

    def close(self) -> None:
        DBOS.destroy(destroy_registry=True)
        if self._engine:
            self._engine.dispose()


def _queue(lane: Lane) -> str:
    """DBOS stores the concurrency with the queue, so workers of different sizes need different queues."""
    return f"{lane.name}-{lane.processes}"


def _config(database: Database) -> DBOSConfig:
    config: DBOSConfig = {
        "name": "slotwise",
        "application_version": _VERSION,
        "executor_id": new_id(),
        "serializer": DBOSPortableJSONSerializer(),
        "use_listen_notify": False,
        "log_level": "ERROR",  # In an outage it would warn several times a second.
    }
    if database.is_sqlite:  # A file of its own, so that it never holds the lock that decisions wait for.
        config["system_database_url"] = f"sqlite:///{database.url.database}-dbos"
    else:
        config["system_database_url"] = database.url.render_as_string(hide_password=False)
        config["system_database_engine"] = create_engine(
            database.url, pool_size=2, pool_pre_ping=True, connect_args={"connect_timeout": 3}
        )
    return config
