"""The database refuses overlapping bookings by itself, whatever a process believes."""

from contextlib import closing

import pytest
from alembic import command
from sqlalchemy import insert, select, text, update
from sqlalchemy.exc import IntegrityError

from app.book.models import appointments
from app.kit import migrate as migrations
from app.kit.database import Database
from tests.support.api import slot

MINUTE = 60


@pytest.fixture
def copy_booking(clinic):
    """Writes a changed copy of a booking for 11:00 to 11:30 straight into the database."""
    clinic.book(slot=slot("junior", "11:00"))
    database = clinic.client.app.state.runtime.database
    with database.read() as connection:
        original = dict(connection.execute(select(appointments)).mappings().one())

    def copy(starts, ends, **changes):
        original["seq"] += 1000
        times = {"starts_at": original["starts_at"] + starts * MINUTE, "ends_at": original["starts_at"] + ends * MINUTE}
        with database.write("clinic") as connection:
            connection.execute(insert(appointments), {**original, "id": str(original["seq"]), **times, **changes})
        return str(original["seq"])

    return copy


def test_only_an_unforced_overlap_with_one_physician_is_refused(copy_booking):
    for starts, ends in [(15, 45), (-15, 15), (5, 10), (-30, 60), (0, 30)]:
        with pytest.raises(IntegrityError):
            copy_booking(starts, ends)
    copy_booking(-30, 0)
    copy_booking(30, 60)
    for excuse in ({"forced": True}, {"status": "completed"}, {"physician_id": "senior"}, {"clinic_id": "other"}):
        copy_booking(15, 45, **excuse)


def test_a_change_cannot_make_an_overlap_either(clinic, copy_booking):
    changes = {
        copy_booking(15, 45, status="cancelled"): {"status": "booked"},
        copy_booking(15, 45, forced=True): {"forced": False},
        copy_booking(15, 45, physician_id="senior"): {"physician_id": "junior"},
        copy_booking(30, 60): {"starts_at": appointments.c.starts_at - MINUTE},
    }
    for row_id, change in changes.items():
        with pytest.raises(IntegrityError), clinic.client.app.state.runtime.database.write("clinic") as connection:
            connection.execute(update(appointments).where(appointments.c.id == row_id).values(change))


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_a_released_book_that_already_overlaps_migrates_whole(kind, tmp_path, request):
    url = f"sqlite:///{tmp_path}/old.db" if kind == "sqlite" else request.getfixturevalue("postgres").new_database()
    add = text(
        "INSERT INTO appointments (id, clinic_id, seq, revision, status, visit_type, requested_at, requested_on, "
        "physician_id, starts_at, ends_at, decision) "
        "VALUES (:id, 'clinic', :start, 1, 'booked', 'return', 0, '2027-03-01', 'junior', :starts_at, :ends_at, '')"
    )
    times = {"long": (0, 60), "inside": (10, 20), "across": (50, 70), "clear": (70, 90)}
    with closing(Database(url)) as database:
        with database.write("migrations") as connection:
            config = migrations._config()
            config.attributes["connection"] = connection
            command.upgrade(config, "0002")
            for name, (start, end) in times.items():
                connection.execute(add, {"id": name, "start": start, "starts_at": start, "ends_at": end})
        migrations.migrate(database)
        with database.read() as connection:
            rows = connection.execute(select(appointments).order_by(appointments.c.seq)).all()
    assert [(row.status, row.starts_at, row.ends_at) for row in rows] == [("booked", *span) for span in times.values()]
    assert [row.id for row in rows if row.forced and "overlap" in row.warnings] == ["inside", "across"]
