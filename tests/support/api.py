"""A short-spoken client for one clinic. Each call checks the status and returns the JSON."""

import itertools
import json
from pathlib import Path

ADMIN_KEY = "test-admin-key"
CLINICS = Path(__file__).resolve().parents[2] / "examples" / "clinics"
MONDAY = "2027-03-01"

_patients = itertools.count(1)


def shipped(name):
    """An example clinic's config, as its file has it."""
    return json.loads((CLINICS / f"{name}.json").read_text(encoding="utf-8"))


def example(name, **changes):
    """An example clinic's config, with separate queues whatever its file says. A change to None removes the field."""
    config = shipped(name)
    config.get("call_in", {}).pop("pool", None)
    config |= changes
    return {field: value for field, value in config.items() if value is not None}


def small_clinic(**changes):
    """A junior and a senior, 09:00 to 12:00 every day in UTC, with no policy sections."""
    hours = {day: ["09:00-12:00"] for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")}
    return {
        "name": "Small clinic",
        "timezone": "UTC",
        "slot_minutes": 30,
        "sandbox": True,
        "horizon_days": 7,
        "physicians": [
            {"id": "junior", "level": "junior", "room": "1", "hours": dict(hours)},
            {"id": "senior", "level": "senior", "room": "2", "hours": dict(hours)},
        ],
        "visit_types": [
            {"id": "return", "duration": {"distribution": "fixed", "mean_minutes": 10}},
            {"id": "long", "slots": 2, "duration": {"distribution": "fixed", "mean_minutes": 40}},
            {"id": "complex", "needs_senior": True, "duration": {"distribution": "fixed", "mean_minutes": 20}},
        ],
        **changes,
    }


def at(time, day=MONDAY):
    return f"{day}T{time}:00Z"


def slot(physician_id, time, day=MONDAY):
    return {"physician_id": physician_id, "start": at(time, day)}


class Api:
    def __init__(self, client, clinic_id="clinic", key=ADMIN_KEY):
        self.client, self.clinic_id, self.key = client, clinic_id, key

    def request(self, method, path, body=None, headers=None, **options):
        """The raw response. A path is under the clinic unless it starts with /v1 or /fhir."""
        url = path if path.startswith(("/v1/", "/fhir/")) else f"/v1/clinics/{self.clinic_id}{path}"
        headers = {"Authorization": f"Bearer {self.key}", **(headers or {})}
        return self.client.request(method, url, json=body, headers=headers, **options)

    def send(self, method, path, body=None, expect=None, **options):
        response = self.request(method, path, body, **options)
        assert response.status_code == expect if expect else response.is_success, (response.status_code, response.text)
        return response.json()

    def get(self, path, expect=None, **params):
        return self.send("GET", path, expect=expect, params=params or None)

    def post(self, path, body=None, expect=None, **options):
        return self.send("POST", path, body, expect, **options)

    def put(self, path, body, expect=None, **options):
        return self.send("PUT", path, body, expect, **options)

    def open(self, config, now=f"{MONDAY}T09:00:00Z"):
        self.put("", config)
        if now:
            self.clock(now)
        return self

    def clock(self, now):
        return self.put("/clock", {"now": now})

    def with_role(self, role, clinics=None):
        key = self.post("/v1/keys", {"role": role, "clinics": clinics or [self.clinic_id]})
        return Api(self.client, self.clinic_id, key["secret"])

    def walk_in(self, visit_type="return", expect=None, **fields):
        return self.post("/visits", {"patient_ref": f"p-{next(_patients)}", "visit_type": visit_type, **fields}, expect)

    def book(self, visit_type="return", expect=None, **fields):
        body = {"patient_ref": f"p-{next(_patients)}", "visit_type": visit_type, **fields}
        return self.post("/appointments", body, expect)

    def check_in(self, appointment, expect=None, **fields):
        body = {"patient_ref": appointment["patient_ref"], "appointment_id": appointment["id"], **fields}
        return self.post("/visits", body, expect)

    def call_next(self, physician_id, expect=None):
        return self.post(f"/physicians/{physician_id}/call-next", expect=expect)

    def everything(self, path, **params):
        items, cursor = [], {}
        while True:
            page = self.get(path, limit=1000, **params, **cursor)
            items += page["items"]
            if page["next_cursor"] is None:
                return items
            cursor = {"cursor": page["next_cursor"]}
