from datetime import datetime
from typing import Annotated, Any

from pydantic import Field

from app.clinics.decision import Decision
from app.kit.paging import Page, PageQuery
from app.kit.schemas import Identifier, Name, Reply


class EventQuery(PageQuery):
    type: Annotated[list[Name], Field(max_length=50)] = Field(default_factory=list)
    """Any of these, such as `visit.called`; repeat the parameter for several."""
    visit_id: Identifier | None = None
    appointment_id: Identifier | None = None
    physician_id: Identifier | None = None


class Event(Reply):
    """Something that happened. No event holds a patient's reference."""

    id: int
    """Counts up from 1 in each clinic, with no gaps. It also serves as a `cursor` or a `Last-Event-ID`."""
    type: str
    """Such as `visit.called`. Later releases may add types."""
    at: datetime
    key_id: str | None
    """The key that caused it; null if the service acted by itself."""
    visit_id: str | None
    appointment_id: str | None
    physician_id: str | None
    decision: Decision | None
    details: dict[str, Any]


class EventPage(Page):
    items: list[Event]
