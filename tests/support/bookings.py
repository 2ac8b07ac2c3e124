"""Short ways to set up and read a book."""

from tests.support.api import MONDAY, slot, small_clinic

TUESDAY = "2027-03-02"


def priority_clinic(horizon_days=7, **changes):
    """`small_clinic`, booking `urgent` and `routine` requests on the first day with room."""
    priorities = [
        {"id": name, "target_days": days, "delay_cost_per_day": cost, "requests_per_day": {"return": 1}}
        for name, days, cost in (("urgent", 1, 20), ("routine", horizon_days, 1))
    ]
    section = {"policy": "first_available", "horizon_days": horizon_days, "priorities": priorities}
    return small_clinic(
        horizon_days=horizon_days,
        priority_booking={**section, "overtime_cost_per_slot": 50, "idle_cost_per_slot": 5},
        **changes,
    )


def on_shift(physician_id, hours, repeat="FREQ=DAILY", first=MONDAY):
    """A senior whose rota is one repeating shift."""
    return {"id": physician_id, "level": "senior", "shifts": [{"hours": hours, "from": first, "repeat": repeat}]}


def place(appointment):
    return {"physician_id": appointment["physician_id"], "start": appointment["start"]}


def codes(reply):
    return [warning["code"] for warning in reply["warnings"]]


def offered(api, **request):
    offer = api.post("/offers", {"visit_type": "return", "limit": 100, **request})
    return [place(entry) for entry in offer["slots"]]


def fill(api, physician_id, *times, day=MONDAY):
    return [api.book(slot=slot(physician_id, time, day)) for time in times]


def away(api, physician_id, start, end):
    return api.post(f"/physicians/{physician_id}/absences", {"start": start, "end": end})


def act(api, action, appointment, expect=None, **body):
    return api.post(f"/appointments/{appointment['id']}/{action}", body or None, expect)


def reschedule(api, appointment, expect=None, **body):
    return act(api, "reschedule", appointment, expect, **body)


def reread(api, appointment):
    return api.get(f"/appointments/{appointment['id']}")
