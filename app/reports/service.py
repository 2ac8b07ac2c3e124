"""A report reads the database outside the clinic's lock, so that no decision waits for it."""

from datetime import timedelta
from typing import NamedTuple

from app.clinics.calendar import Calendar
from app.clinics.transaction import Transaction
from app.kit.database import Database
from app.kit.errors import InvalidError
from app.reports.counting import Period, count
from app.reports.duty_time import DutyTime
from app.reports.figures import build_report
from app.reports.schemas import Report, ReportQuery

LONGEST_DAYS = 732

_USUAL_DAYS = 28


class Order(NamedTuple):
    """All that a report needs from the clinic's transaction."""

    period: Period
    calendar: Calendar
    now: float


def order(tx: Transaction, query: ReportQuery) -> Order:
    last = query.date_to or max(tx.today, query.date_from or tx.today)
    first = query.date_from or last - timedelta(days=_USUAL_DAYS - 1)
    if last < first:
        raise InvalidError("invalid_input", "date_to is before date_from. Swap them.", "date_to")
    if (last - first).days >= LONGEST_DAYS:
        detail = f"A report covers {LONGEST_DAYS} days at most. Ask for a shorter period."
        raise InvalidError("invalid_input", detail, "date_from")
    return Order(Period(tx.clinic.id, first, last), tx.calendar, tx.now)


def make_report(database: Database, wanted: Order) -> Report:
    period, calendar, now = wanted
    with database.read() as connection:
        counts, duty = count(connection, period), DutyTime(connection, period, calendar, now)
    return build_report(period, counts, duty, calendar)
