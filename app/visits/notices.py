"""The warnings that a visit can carry. None names a patient, since erasure does not read them."""

from app.clinics.notices import Notice

FOR_KIOSKS = frozenset({"class_ignored", "physician_left", "physician_changed"})
"""The others would tell a public screen who is here or is booked."""

PHYSICIAN_LEFT = Notice(
    code="physician_left",
    detail="No physician who can see this patient is known to be in, so no wait is promised. Find someone, or rebook.",
)
SLOT_REFILLED = Notice(
    code="slot_refilled",
    detail="This patient was marked as a no-show and their time was given away, so they have been squeezed in.",
)


def class_ignored(claimed: str, given: str) -> Notice:
    detail = f"A kiosk cannot claim the class '{claimed}', so this ticket is in '{given}'. Please ask at the desk."
    return Notice(code="class_ignored", detail=detail)


def physician_changed(booked: str, given: str) -> Notice:
    detail = f"The appointment was with {booked}, who cannot see this patient now, so {given} will."
    return Notice(code="physician_changed", detail=detail)


def other_booking(visit_type: str, time: str) -> Notice:
    detail = f"This patient also has a '{visit_type}' appointment at {time}, which has not been checked in."
    return Notice(code="other_booking", detail=detail)


def second_ticket(first: str | None) -> Notice:
    detail = f"This patient already had ticket {first} for this visit. Completing the visit closes the spare one."
    return Notice(code="second_ticket", detail=detail)


def renumbered(old: str | None, new: str | None) -> Notice:
    detail = f"Another patient has ticket {old} by now, so this one has become {new}. Tell the patient."
    return Notice(code="renumbered", detail=detail)
