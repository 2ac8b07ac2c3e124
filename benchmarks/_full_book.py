"""A clinic whose physicians all work the same long day, and a book for it written straight in SQL."""

from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from typing import Any

from sqlalchemy import Date, bindparam, text

from app.book.models import appointments
from app.kit.database import Database
from tests.support.api import MONDAY, small_clinic

SLOTS_A_DAY = 16
OPENS_HOUR = 9
_SLOT_SECONDS = 1800

# The n-th slot of the whole book is booked if n * share passes a whole number, which spreads the bookings evenly.
_SEQ = "(:first + n - :slots)"
_COPIED = {
    "id": "'copy-' || (:first + n)",
    "seq": _SEQ,
    "revision": _SEQ,
    "status": "'booked'",
    "patient_ref": "'copy-' || (:first + n)",
    "patient_key": "'copy-' || (:first + n)",
    "requested_on": ":requested_on",
    "day": ":day",
    "physician_id": f"'doctor-' || (n / {SLOTS_A_DAY})",
    "starts_at": f":opens + n % {SLOTS_A_DAY} * {_SLOT_SECONDS}",
    "ends_at": f":opens + (n % {SLOTS_A_DAY} + 1) * {_SLOT_SECONDS}",
}
_FILL_DAY = text(
    f"""WITH RECURSIVE numbers(n) AS (SELECT CAST(0 AS BIGINT) UNION ALL SELECT n + 1 FROM numbers WHERE n + 1 < :a_day)
    INSERT INTO appointments ({", ".join(appointments.c.keys())})
    SELECT {", ".join(_COPIED.get(column.name, column.name) for column in appointments.c)}
    FROM numbers, (SELECT * FROM appointments WHERE id = :template) AS template
    WHERE (:first + n + 1) * :bookings / :slots > (:first + n) * :bookings / :slots"""
).bindparams(bindparam("day", type_=Date), bindparam("requested_on", type_=Date))


def large_clinic(physicians: int, horizon_days: int) -> dict[str, Any]:
    """Open from 09:00 to 17:00 every day, in half-hour slots."""
    hours = {day: ["09:00-17:00"] for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")}
    staff = [{"id": f"doctor-{number}", "level": "senior", "hours": hours} for number in range(physicians)]
    return dict(small_clinic(physicians=staff, horizon_days=horizon_days))


def fill_book(database_url: str, template_id: str, physicians: int, days: int, bookings: int) -> None:
    """Spreads copies of one appointment over that many days from `MONDAY`. No server may be running."""
    monday, a_day = date.fromisoformat(MONDAY), physicians * SLOTS_A_DAY
    same = {"template": template_id, "a_day": a_day, "slots": a_day * days, "bookings": bookings}
    with closing(Database(database_url, 60)) as database:
        with database.write("clinic") as connection:
            for ahead in range(days):
                day = monday + timedelta(days=ahead)
                opens = int(datetime(day.year, day.month, day.day, OPENS_HOUR, tzinfo=UTC).timestamp())
                dated = {"day": day, "opens": opens, "first": ahead * a_day, "requested_on": monday - timedelta(days=1)}
                connection.execute(_FILL_DAY, same | dated)
        database.empty_log()
        if not database.is_sqlite:  # Months of use would have left this done.
            with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                connection.exec_driver_sql("VACUUM ANALYZE")
