"""Part-fills a book."""

from datetime import date
from functools import partial

from app.appointments.schemas import BookingRequest, SlotChoice
from app.appointments.service import book
from app.demo.sandbox import Sandbox
from app.offers.schemas import OfferRequest
from app.offers.service import make_offer


def book_from_offers(clinic: Sandbox, day: date, callers: int) -> None:
    """Each caller asks for a time in the afternoon, and takes one of the slots offered."""
    assert clinic.config.same_day_booking is not None
    mix, rng = clinic.config.same_day_booking.visit_mix or {}, clinic.rng
    for _ in range(callers):
        visit_type = str(rng.choice(list(mix), p=list(mix.values())))
        wish = OfferRequest(visit_type=visit_type, date=day, preferred_time=f"{rng.integers(13, 17)}:30")
        offer = clinic.run(partial(make_offer, request=wish))
        if offer.slots:
            slot = SlotChoice(**dict(offer.slots[rng.integers(len(offer.slots))]))
            patient = clinic.new_patient()
            request = BookingRequest(patient_ref=patient, visit_type=visit_type, slot=slot, offer_id=offer.id)
            clinic.run(partial(book, request=request))


def book_by_priority(clinic: Sandbox, days: int) -> None:
    """Books as many requests as that many days bring."""
    assert clinic.config.priority_booking is not None
    for priority in clinic.config.priority_booking.priorities:
        for visit_type, rate in priority.requests_per_day.items():
            for _ in range(round(rate * days)):
                request = BookingRequest(patient_ref=clinic.new_patient(), visit_type=visit_type, priority=priority.id)
                clinic.run(partial(book, request=request))
