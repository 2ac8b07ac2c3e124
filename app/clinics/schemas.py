from datetime import date, datetime
from typing import Literal

from pydantic import field_serializer

from app.clinics.config import ClinicConfig
from app.clinics.reading import shown_config
from app.kit.paging import Page
from app.kit.schemas import Reply


class StoredClinic(Reply):
    id: str
    version: int
    """Also sent as the ETag. Send it in `If-Match` to guard an edit."""
    config: ClinicConfig
    """As it was written, with no defaults filled in but each physician's `level` and `hours`."""

    @field_serializer("config")
    def _as_written(self, config: ClinicConfig):  # type: ignore[no-untyped-def]  # A type would replace the schema.
        return shown_config(config)


class ClinicSummary(Reply):
    id: str
    name: str
    version: int
    sandbox: bool


class ClinicList(Reply):
    items: list[ClinicSummary]


class VersionSummary(Reply):
    version: int
    created_at: datetime
    key_id: str | None
    """The key that stored it."""


class VersionPage(Page):
    items: list[VersionSummary]


class Clock(Reply):
    now: datetime
    today: date
    timezone: str
    running: bool
    """False once a sandbox's clock has been set."""


class PhysicianEntry(Reply):
    id: str
    name: str
    level: Literal["junior", "senior"]
    room: str | None
    visit_types: list[str]
    """What this physician may see."""


class VisitTypeEntry(Reply):
    id: str
    minutes: int
    """How long a booking is."""
    needs_senior: bool
    next_bookable_dates: list[date]
    """Those of the directory's on which a shift is for this type."""
    bookable_hours: list[int]
    """The hours of the clock, from 0 to 23, that those shifts touch."""


class Directory(Reply):
    """The names that a front end needs, with none of the clinic's rates or costs."""

    name: str
    sandbox: bool
    clock: Clock
    last_bookable_date: date
    next_bookable_dates: list[date]
    """The first 14 dates from today that have bookable hours still to come, whether or not these are free."""
    physicians: list[PhysicianEntry]
    visit_types: list[VisitTypeEntry]
    patient_classes: list[str]
    priorities: list[str]
    slot_minutes: int
    late_after_minutes: float
    pooled: bool
    """Whether any patients wait in one line for whichever physician is free."""
