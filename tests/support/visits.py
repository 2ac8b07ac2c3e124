"""Short-spoken readings of the waiting room, for the API tests."""

from tests.support.api import small_clinic

CALL_IN = {
    "expected_wait_minutes": 30,
    "max_wait_minutes": 60,
    "classes": [{"id": "frail", "aversion_per_minute": 0.2}, {"id": "walk_in", "aversion_per_minute": 0.001}],
}


def pooled_clinic(pool="walk_ins", **changes):
    return small_clinic(call_in={**CALL_IN, "pool": pool}, **changes)


def queue(api, physician_id):
    return next(item for item in api.get("/queues")["items"] if item["physician_id"] == physician_id)


def waiting(api, physician_id):
    return ids(*queue(api, physician_id)["waiting"])


def ids(*records):
    return [record["id"] for record in records]


def codes(record):
    return [warning["code"] for warning in record["warnings"]]


def with_only(record, *fields):
    return tuple(record[field] for field in fields)


def fresh(api, visit):
    return api.get(f"/visits/{visit['id']}")


def status(api, appointment):
    return api.get(f"/appointments/{appointment['id']}")["status"]


def act(api, visit, action, body=None, expect=None):
    return api.post(f"/visits/{visit['id']}/{action}", body, expect)


def see_next(api, physician_id):
    """Calls and completes a visit, and returns its id; None if there was nobody to call."""
    visit = api.call_next(physician_id)["visit"]
    return visit and act(api, visit, "complete")["id"]
