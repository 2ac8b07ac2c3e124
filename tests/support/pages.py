"""What a person does on the pages."""


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def type_in(desk, patient_ref):
    """Checks a patient in from the keyboard."""
    desk.locator("#check-in").get_by_label("Patient reference").fill(patient_ref)
    desk.keyboard.press("Enter")


def ask_for_times(kiosk, patient_ref):
    kiosk.get_by_label("Your patient reference").fill(patient_ref)
    press(kiosk, "Show times")
    kiosk.get_by_role("heading", name="Choose a time").wait_for()
