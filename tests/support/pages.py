"""What a person does on the pages."""


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def type_in(desk, patient_ref):
    """Checks a patient in from the keyboard."""
    desk.locator("#check-in").get_by_label("Patient reference").fill(patient_ref)
    desk.keyboard.press("Enter")


def choose_at_kiosk(kiosk, patient_ref, errand):
    kiosk.locator("[name=patient_ref]").fill(patient_ref)
    kiosk.get_by_role("button", name=errand).click()


def ask_for_times(kiosk, patient_ref, *preferences):
    choose_at_kiosk(kiosk, patient_ref, "Book an appointment")
    for preference in preferences:
        kiosk.get_by_role("radio", name=preference).check()
    press(kiosk, "Show times")
    kiosk.get_by_role("heading", name="Choose a time").wait_for()


def local(time, day="2027-03-01"):
    """A time at the browser tests' `clinic`."""
    return f"{day}T{time}:00+05:30"


def book_at(clinic, patient_ref, physician_id, time, day="2027-03-01", **fields):
    slot = {"physician_id": physician_id, "start": local(time, day)}
    return clinic.book(patient_ref=patient_ref, slot=slot, **fields)
