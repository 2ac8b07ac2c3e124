"""The database's own refusal of two bookings that overlap with one physician, unless staff forced one of them.

The availability rule keeps overlaps out. This is the backstop for a process whose copy of the book is wrong.
"""

from sqlalchemy import DDL, Table, event

UNFORCED = "status IN ('held', 'booked', 'arrived') AND NOT forced"

# Comparing the physician with `=` would need the extension btree_gist. A range that holds only a 64-bit hash of the
# clinic and the physician overlaps another just when the two are equal, and needs none.
_PHYSICIAN = "hashtextextended(clinic_id || ' ' || physician_id, 0)"
_POSTGRESQL = f"""
ALTER TABLE appointments ADD CONSTRAINT ex_appointments_overlap EXCLUDE USING gist (
    int8range({_PHYSICIAN}, {_PHYSICIAN}, '[]') WITH &&,
    tstzrange(to_timestamp(starts_at), to_timestamp(ends_at)) WITH &&
) WHERE ({UNFORCED})
"""

# The other bookings do not overlap each other, so only the last one to start before this one ends can reach into it.
_SQLITE = f"""
CREATE TRIGGER ex_appointments_overlap_{{name}} BEFORE {{change}} ON appointments
WHEN NEW.status IN ('held', 'booked', 'arrived') AND NOT NEW.forced
BEGIN
    SELECT RAISE(ABORT, 'ex_appointments_overlap') WHERE NEW.starts_at < (
        SELECT ends_at FROM appointments
        WHERE clinic_id = NEW.clinic_id AND physician_id = NEW.physician_id AND starts_at < NEW.ends_at
            AND id <> NEW.id AND {UNFORCED}
        ORDER BY starts_at DESC LIMIT 1
    );
END
"""
_MOVED = "UPDATE OF clinic_id, status, forced, physician_id, starts_at, ends_at"


def guard_against_overlaps(appointments: Table) -> None:
    """Makes the guard part of the table's definition."""
    for dialect, sql in (
        ("postgresql", _POSTGRESQL),
        ("sqlite", _SQLITE.format(name="insert", change="INSERT")),
        ("sqlite", _SQLITE.format(name="update", change=_MOVED)),
    ):
        event.listen(appointments, "after_create", DDL(sql).execute_if(dialect=dialect))  # type: ignore[no-untyped-call]
