import datetime
from typing import Annotated

from pydantic import ConfigDict, Field

from app.book.wishes import WishFields
from app.clinics.decision import Decision
from app.clinics.notices import Notice
from app.clinics.patients import PatientRef
from app.kit.limits import OFFER_SLOTS
from app.kit.schemas import Day, Name, Reply, Whole


class OfferRequest(WishFields):
    model_config = ConfigDict(json_schema_extra={"examples": [{"visit_type": "return", "preferred_time": "14:30"}]})

    visit_type: Name
    date: Day | None = None
    """Only this date. If left out, the days that the day policy ranks best."""
    priority: Name | None = None
    patient_ref: PatientRef | None = None
    """Leaves out the times of this patient's other appointments, unless a kiosk key asks."""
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
    warnings: list[Notice]
    """Each wish that none of the slots meets, and each claim that was ignored."""
