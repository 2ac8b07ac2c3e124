"""How a clinic's patients behave."""

from typing import Annotated

from pydantic import Field

from app.clinics.sections import Minutes, Share
from app.kit.schemas import Input, Number
from solvers.clinic.habits import Habits

_USUAL = Habits()


class PatientHabits(Input):
    """How booked patients behave, for evaluations."""

    no_show_share: Share | None = None
    """The share who stay away. If left out, `same_day_booking.show_rate` says, or else it is 0.1."""
    cancel_share: Share = 0.1
    """The share of bookings for a later date that are cancelled beforehand, which frees their time."""
    early_minutes: Annotated[Number, Field(ge=-240, le=240)] = _USUAL.early_minutes
    """How long before their appointment they come, on average. Below 0, they come late."""
    early_sd_minutes: Annotated[Minutes, Field(le=240)] = _USUAL.early_sd_minutes
    """The standard deviation of that."""
    keep_physician_share: Share = _USUAL.keep_physician_share
    """The share who ask to keep their physician, where bookings are pooled."""

    def to_habits(self) -> Habits:
        return Habits(
            no_show_share=_USUAL.no_show_share if self.no_show_share is None else self.no_show_share,
            early_minutes=self.early_minutes,
            early_sd_minutes=self.early_sd_minutes,
            keep_physician_share=self.keep_physician_share,
        )
