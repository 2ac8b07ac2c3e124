from sqlalchemy import Column, Double, String, Table, Text

from app.kit.database import metadata

keys = Table(
    "api_keys",
    metadata,
    Column("id", String, primary_key=True),
    Column("secret_hash", String, nullable=False, unique=True),
    Column("name", String),
    Column("role", String, nullable=False),
    Column("clinics", Text),  # A JSON list of ids; NULL for every clinic.
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)
