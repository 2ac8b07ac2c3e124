"""Gives a clinic years of finished visits, straight in SQL."""

from contextlib import closing
from datetime import date, timedelta

from sqlalchemy import insert, select

from app.clinics.models import events
from app.kit.database import Database
from app.visits.models import visits

_A_DAY = 500


def add_past_visits(database_url: str, clinic_id: str, count: int, today: date) -> None:
    """Copies of one real visit and its three events, numbered below zero so that they come before today's."""
    with closing(Database(database_url, 60)) as database:
        with database.read() as connection:
            finished = select(visits).where(visits.c.clinic_id == clinic_id, visits.c.status == "completed")
            visit = connection.execute(finished.limit(1)).mappings().one()
            story = connection.execute(select(events).where(events.c.visit_id == visit["id"])).mappings().all()
        for first in range(0, count, 20_000):
            numbers = range(first, min(count, first + 20_000))
            seqs = {n: (n - count) * len(story) for n in numbers}
            rows = [
                {
                    **visit,
                    "id": f"{n:032x}",
                    "seq": seq,
                    "revision": seq,
                    "day": today - timedelta(days=1 + (count - 1 - n) // _A_DAY),
                    "number": n % _A_DAY + 1,
                    "patient_ref": f"patient-{n * 7919 % 200_003}",
                    "patient_key": f"patient-{n * 7919 % 200_003}",
                }
                for n, seq in seqs.items()
            ]
            log = [
                {**event, "seq": seq + step, "visit_id": f"{n:032x}"}
                for n, seq in seqs.items()
                for step, event in enumerate(story)
            ]
            with database.write(clinic_id) as connection:
                for table, batch in ((visits, rows), (events, log)):
                    if database.is_sqlite:
                        connection.execute(insert(table), batch)
                        continue
                    driver = connection.connection.dbapi_connection
                    assert driver is not None
                    with driver.cursor().copy(f"COPY {table.name} FROM STDIN") as copy:
                        for row in batch:
                            copy.write_row(tuple(row.values()))
        database.empty_log()
        if not database.is_sqlite:  # Years of use would have left these done.
            with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                connection.exec_driver_sql("VACUUM ANALYZE")
                connection.exec_driver_sql("CHECKPOINT")
