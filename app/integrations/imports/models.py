from sqlalchemy import Column, Integer, String, Table, Text

from app.kit.database import metadata

# What an accepted import has yet to put into the book. A clinic has one import at most, since its requests wait for it.
import_batches = Table(
    "import_batches",
    metadata,
    Column("clinic_id", String, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("facts", Text, nullable=False),  # JSON: a list of `Fact`s.
)
