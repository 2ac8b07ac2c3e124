import datetime
from typing import Annotated

from pydantic import ConfigDict, Field

from app.clinics.decision import Decision
from app.kit.limits import OFFER_SLOTS
from app.kit.schemas import ClockTime, Day, Identifier, Input, Name, Reply, Whole


class OfferRequest(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"visit_type": "return", "preferred_time": "14:30"}]})

    visit_type: Name
    date: Day | None = None
    """Only this date. If left out, the days that the day policy ranks best."""
    earliest_date: Day | None = None
    """No date before this one."""
    priority: Name | None = None
    preferred_physician_id: Identifier | None = None
    preferred_time: ClockTime | None = None
    """The clinic's time of day, as HH:MM."""
    limit: Annotated[Whole, Field(ge=1, le=OFFER_SLOTS)] | None = None
    """The most slots to show. The config's `max_offers` still applies."""


class OfferedSlot(Reply):
    physician_id: str
    start: datetime.datetime
    end: datetime.datetime


class Offer(Reply):
    id: str
    """Send it as `offer_id` with the slot that the patient picks. An offer reserves nothing."""
    slots: list[OfferedSlot]
    """Empty if nothing is free; the decision says why."""
    decision: Decision
