"""What the service's child process runs. Only it imports the readers and the estimators."""

import re
from contextlib import closing
from datetime import timedelta
from urllib.parse import urlencode

from app.clinics.calendar import Calendar
from app.decisions.advice import Table
from app.history.estimates import estimate
from app.history.options import FitOptions, flag_of
from app.history.orders import Order, Refusal
from app.history.proposal import propose
from app.history.questions import UnclearError
from app.history.reading.export import read_history
from app.history.records import History
from app.history.replay.schemas import Replay
from app.history.report import fit_report
from app.history.schemas import DriftReport, FitReport
from app.kit.errors import ServiceError
from solvers.solution import Progress

_PARAMETERS = {flag_of(name): name for name in FitOptions.model_fields}
_SOLVE_SECONDS = 25
"""Of the child's processor time, what a replay may spend on tables that the service has not solved."""


def run(parts: list[bytes], progress: Progress) -> list[bytes]:
    """Takes an `Order` and its files. Returns the report and nothing, or nothing and a `Refusal`."""
    order = Order.model_validate_json(parts[0])
    try:
        report = _report(order, parts[1:])
    except UnclearError as error:
        return [b"", _asking(error, order).model_dump_json().encode()]
    except ServiceError as error:
        refusal = Refusal(status=error.status, code=error.code, detail=_for_http(error.detail), field=error.field)
        return [b"", refusal.model_dump_json().encode()]
    return [report.model_dump_json().encode(), b""]


def _asking(error: UnclearError, order: Order) -> Refusal:
    unclear = error.as_reply(order.arguments)
    unclear.questions = [asked.model_copy(update={"message": _for_http(asked.message)}) for asked in error.questions]
    detail = _for_http(error.detail)
    if unclear.options:
        detail += f" With the likeliest answers, the query is ?{urlencode(unclear.options, doseq=True)}"
    return Refusal(status=error.status, code=error.code, detail=detail, field=error.field, unclear=unclear)


def _report(order: Order, files: list[bytes]) -> FitReport | DriftReport | Replay:
    named = zip(order.file_names, files, strict=True)
    history = read_history(named, order.options, order.config) if files else _recorded(order)
    if order.work == "drift":
        return _drift(order, history)
    if order.work == "replay":
        return _replay(order, history)
    report = fit_report(history, order.config)
    return report.model_copy(update={"notes": list(map(_for_http, report.notes))})


def _replay(order: Order, history: History) -> Replay:
    # Imported here so that a fit need not load the advisers.
    from app.history.replay.report import replay
    from app.history.replay.tables import ReplayTables
    from app.kit.database import Database
    from app.policies.cache import read_table

    with closing(Database(order.database_url)) as database:

        def stored(table_id: str) -> Table | None:
            with database.read() as connection:
                return read_table(connection, table_id)

        found = replay(history, order.config, ReplayTables(stored, _SOLVE_SECONDS))
    return found.model_copy(update={name: list(map(_for_http, getattr(found, name))) for name in ("notes", "doubts")})


def _drift(order: Order, history: History) -> DriftReport:
    assert order.config is not None
    found = estimate(history, order.config)
    draft = propose(order.config, found)
    items = [difference for difference in (*draft.differences, *draft.refused) if difference.drifted]
    since, until = order.period
    return DriftReport(drifted=bool(items), since=since, until=until, items=items, not_estimated=found.not_estimated)


def _recorded(order: Order) -> History:
    # Imported here so that a fit of a file need not load SQLAlchemy.
    from app.history.recorded import Window, recorded_history
    from app.kit.database import Database

    assert order.config is not None
    since, until = order.period
    last_whole_day = min(until, order.today - timedelta(days=1))
    window = Window(order.clinic_id, Calendar(order.config), since, until, last_whole_day, order.answered_by)
    with closing(Database(order.database_url)) as database, database.read() as connection:
        return recorded_history(connection, window)


def _for_http(message: str) -> str:
    """Messages name the command's flags, and an HTTP caller has parameters."""
    return re.sub(
        r"--[a-z-]+", lambda flag: f"`{_PARAMETERS[flag[0]]}`" if flag[0] in _PARAMETERS else flag[0], message
    )
