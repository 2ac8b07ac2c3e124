"""The clinic's house rules, which hold whatever policies it uses."""

from typing import Annotated

from pydantic import Field

from app.kit.schemas import Flag, Input, Name, Number, Whole

_MINUTES_A_YEAR = 366 * 24 * 60


class Rules(Input):
    """House rules, which hold whatever policies the clinic uses."""

    min_notice_minutes: Annotated[Number, Field(ge=0, le=_MINUTES_A_YEAR)] = 0
    """The service offers, chooses and proposes no time nearer than this. Staff may name one."""
    late_after_minutes: Annotated[Number, Field(ge=0, le=1440)] = 15
    """A patient later than this no longer goes before punctual booked patients who are due."""
    hold_minutes: Annotated[Number, Field(gt=0, le=1440)] | None = None
    """How long a hold lasts; as in `offers`, or else 5, if left out."""
    price_time_of_day: Flag = False
    """Whether the booking policies weigh the waiting and overtime that a time of day causes."""
    ignore_reference_case: Flag = False
    """Whether `ab-1` is the same patient as `AB-1`. Surrounding spaces never count."""
    kiosk_classes: Annotated[tuple[Name, ...], Field(max_length=50)] = ()
    """The patient classes that a kiosk key may claim. Any other gets the default, with a warning."""
    kiosk_priorities: Annotated[tuple[Name, ...], Field(max_length=20)] = ()
    """The priorities that a kiosk key may claim. Any other gets the default, with a warning."""
    kiosk_bookings_per_patient: Annotated[Whole, Field(ge=0, le=1000)] = 5
    """How many open bookings kiosk keys may make for one patient."""
