from sqlalchemy import BigInteger, Column, Date, Double, String, Table, Text

from app.kit.database import metadata

# What the passing of time has lately done to a clinic, so that it can be taken back if the clock was wrong.
time_journal = Table(
    "time_journal",
    metadata,
    Column("clinic_id", String, primary_key=True),
    Column("revision", BigInteger, primary_key=True, autoincrement=False),  # The clinic's, just before.
    Column("since", Double, nullable=False),  # The last time that the clock is known to have shown before `at`.
    Column("at", Double, nullable=False),
    Column("open_day", Date, nullable=False),  # This and `memory` are the clinic's, just before.
    Column("memory", Text, nullable=False),
    Column("changes", Text, nullable=False),  # JSON: [[table, row id, old values, new values], ...]
)
