"""Times here are the machine's, also for a sandbox. Whoever changes these tables holds the job queue's lock."""

from sqlalchemy import BigInteger, Column, Double, ForeignKey, Index, Integer, String, Table, Text

from app.clinics.models import clinics
from app.kit.database import metadata

webhooks = Table(
    "webhooks",
    metadata,
    Column("id", String, primary_key=True),
    Column("clinic_id", ForeignKey(clinics.c.id), nullable=False, index=True),
    Column("seq", BigInteger, nullable=False),
    Column("url", Text, nullable=False),
    Column("event_types", Text),  # JSON, or null for all.
    Column("secret", String, nullable=False),  # Signing needs the secret itself, so it cannot be hashed.
    Column("created_at", Double, nullable=False),
    Column("last_event_id", BigInteger, nullable=False),  # Events up to this one have their deliveries.
    Column("unavailable_since", Double),  # Null while the receiver takes requests.
    Column("paused_until", Double),
    Column("disabled_at", Double),
)

deliveries = Table(
    "webhook_deliveries",
    metadata,
    Column("webhook_id", ForeignKey(webhooks.c.id, ondelete="CASCADE"), primary_key=True),
    Column("event_id", BigInteger, primary_key=True, autoincrement=False),
    Column("event_type", String, nullable=False),
    Column("message_id", String, nullable=False),
    Column("status", String, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("queued_at", Double, nullable=False),
    Column("next_attempt_at", Double),  # Null unless it is pending.
    Column("last_attempt_at", Double),
    Column("response_status", Integer),
    Column("error", Text),
    Index(None, "webhook_id", "next_attempt_at", "event_id"),
    Index(None, "webhook_id", "status", "event_id"),
)
