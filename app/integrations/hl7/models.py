from sqlalchemy import Column, Double, Index, Integer, String, Table

from app.kit.database import metadata

# One row for each message that was applied. Nothing of the message's content is kept.
applied = Table(
    "hl7_messages",
    metadata,
    Column("clinic_id", String, primary_key=True),
    Column("digest", String, primary_key=True),
    Column("external_id", String),  # NULL for a registration that matched no booking from the feed.
    Column("placer_id", String),  # SCH-1, by which a later message may name the same booking.
    Column("sent_at", Double, nullable=False),
    Column("stage", Integer, nullable=False),  # How far on in a booking's life, for messages sent at the same time.
    Index("ix_hl7_messages_external_id", "clinic_id", "external_id"),
    Index("ix_hl7_messages_placer_id", "clinic_id", "placer_id"),
)
