"""A morning that calls every operation, and checks each reply against the OpenAPI document."""

from tests.clients.document import faults, operations
from tests.clients.practice import practice
from tests.support.api import ADMIN_KEY, MONDAY, at
from tests.support.hl7 import siu
from tests.support.server import wait_until

CLINIC = "demo"
_EXPORT = "visit_type,duration_minutes\n" + "".join(f"return,{4 + row * 7 % 23}\n" for row in range(60))
_DAY = "arrived_at,wait_minutes,duration_minutes\n2027-03-01 09:00,0,10\n2027-03-01 09:04,6,10\n"


class Tour:
    def __init__(self, client):
        self._client = client
        self._operations = operations()
        self.examples = {}
        """For each operation, its first request and the reply by its status."""

    def __call__(self, name, body=None, *, expect=None, files=None, content=None, **values):
        operation = self._operations[name]
        response = self._client.request(
            operation["method"],
            operation["path"].format(clinic_id=CLINIC, **values),
            params={field: value for field, value in values.items() if f"{{{field}}}" not in operation["path"]},
            json=body,
            files=files,
            content=content,
            headers={"Authorization": f"Bearer {ADMIN_KEY}"},
        )
        assert response.status_code == expect if expect else response.is_success, (name, response.text)
        status, media_type = str(response.status_code), response.headers["content-type"].partition(";")[0]
        reply = response.json() if media_type.endswith("json") else response.text
        assert not faults(reply, operation["responses"][status]["content"][media_type]["schema"]), name
        example = self.examples.setdefault(name, {} if body is None else {"request": body})
        if response.is_success and media_type == "application/json":
            example.setdefault(status, reply)
        return reply

    def peek(self, path):
        """A reply that does not become an example."""
        headers = {"Authorization": f"Bearer {ADMIN_KEY}"}
        return self._client.get(f"/v1/clinics/{CLINIC}{path}", headers=headers).json()


def take_tour(client, receiver, worker=None):
    """Returns the examples. With `worker`, a context in which one runs, decisions come from solved tables.

    The server and the worker must be allowed to call the webhook `receiver`.
    """
    tour = Tour(client)
    _set_up(tour, receiver, worker)
    _book(tour)
    _see_patients(tour)
    _change_plans(tour)
    _look_back(tour)
    return tour.examples


def _set_up(call, receiver, worker):
    call("put_clinic", practice(), expect=201)
    call("put_clinic", practice(), expect=200)
    call("set_clock", {"now": at("09:00")})
    policy_id = call.peek("/policies")["items"][0]["id"]
    call("retry_policy", policy_id=policy_id, expect=409)
    call.examples["retry_policy"]["202"] = call.peek(f"/policies/{policy_id}")  # Queued, as it is after a retry.
    webhook_id = call("create_webhook", {"url": receiver.url, "event_types": ["evaluation.requested"]})["id"]
    evaluation_id = call("request_evaluation", {"runs": 5, "kinds": ["offers"]})["id"]
    if worker:
        with worker:
            wait_until(lambda: call.peek("/policies")["ready"], 180)
            wait_until(lambda: call.peek(f"/evaluations/{evaluation_id}")["status"] == "ready", 180)
            wait_until(lambda: call.peek(f"/webhooks/{webhook_id}/deliveries?status=delivered")["items"])
    _follow_webhook(call, webhook_id)
    call("get_policy", policy_id=policy_id)
    call("get_evaluation", evaluation_id=evaluation_id)
    call("delete_evaluation", evaluation_id=call("request_evaluation")["id"])
    call("get_version", version=1)
    call("create_key", {"role": "desk", "clinics": [CLINIC], "name": "Front desk"})
    call("revoke_key", key_id=call("create_key", {"role": "kiosk", "clinics": [CLINIC]})["id"])


def _follow_webhook(call, webhook_id):
    call("list_webhooks")
    call("get_webhook", webhook_id=webhook_id)
    if delivered := call("list_deliveries", webhook_id=webhook_id)["items"]:
        call("replay_delivery", webhook_id=webhook_id, event_id=delivered[0]["event_id"])
    else:  # Only a worker makes deliveries.
        call("replay_delivery", webhook_id=webhook_id, event_id=1, expect=404)
    call("replay_webhook", {"from_event_id": 1}, webhook_id=webhook_id)
    call("delete_webhook", webhook_id=webhook_id)


def _book(call):
    call("book_appointment", _patient(1042))
    offer = call("create_offer", {"visit_type": "return", "preferred_time": "10:30"})
    held = call("book_appointment", _patient(1043, offer_id=offer["id"], slot=offer["slots"][0], hold=True))
    call("confirm_appointment", appointment_id=held["id"])
    call("reschedule_appointment", {"earliest_date": "2027-03-03"}, appointment_id=held["id"])
    call("get_appointment", appointment_id=held["id"])
    call("cancel_appointment", {"reason": "Feeling better", "by": "patient"}, appointment_id=held["id"])
    call("undo_appointment", appointment_id=held["id"])
    call("cancel_appointment", appointment_id=held["id"])
    series = call("book_series", _patient(1047, count=2, earliest_date="2027-03-02"))
    second = {"from_appointment_id": series["appointments"][1]["id"]}
    call("reschedule_series", {**second, "earliest_date": "2027-03-04"}, series_id=series["id"])
    call("get_series", series_id=series["id"])
    call("cancel_series", {**second, "by": "patient"}, series_id=series["id"])
    call("book_appointment", _patient(1044, waitlist=True))
    call("run_booking_round")


def _see_patients(call):
    first = call("check_in", _patient(2001))
    second = call("check_in", _patient(2002, physician_id=first["physician_id"]))
    call("get_visit", visit_id=second["id"])
    call("call_next", {}, physician_id=first["physician_id"])
    call("get_queues")
    call("get_board")
    call("set_clock", {"now": at("09:12")})
    call("complete_visit", visit_id=first["id"])
    call("mark_absent", visit_id=second["id"])
    call("recall_visit", visit_id=second["id"])
    call("mark_urgent", {"urgent": True}, visit_id=second["id"])
    other = "senior-1" if first["physician_id"] == "junior-1" else "junior-1"
    call("transfer_visit", {"physician_id": other}, visit_id=second["id"])
    call("change_visit_type", {"visit_type": "return"}, visit_id=second["id"])
    call("leave_visit", visit_id=second["id"])
    call("undo_visit", visit_id=second["id"])
    call("leave_visit", visit_id=second["id"])
    call("take_break", {"minutes": 10}, physician_id=other)
    call("end_break", physician_id=other)
    call("list_near_matches", patient_ref="p-1024")


def _change_plans(call):
    slot = {"physician_id": "junior-1", "start": at("11:00", "2027-03-05")}
    booked = call("book_appointment", _patient(1045, slot=slot))
    away = {"start": at("09:00", "2027-03-05"), "end": at("12:00", "2027-03-05")}
    absence = call("add_absence", away, physician_id="junior-1")
    call("list_absences")
    call("get_diary")
    call("relocate_stranded", {"moves": [entry["proposal"] for entry in call("get_stranded")["appointments"]]})
    call("mark_patient_told", appointment_id=call("list_moved_patients")["items"][0]["id"])
    elsewhere = _patient(1050, physician_id="senior-1", start=at("09:10", "2027-03-05"))
    for status in (201, 200):
        call("put_external_appointment", elsewhere, external_id="A-2291", expect=status)
    call("import_appointments", [{**elsewhere, "external_id": "A-2292", "start": at("09:00", "2027-03-08")}])
    call("withdraw_absence", physician_id="junior-1", absence_id=absence["id"])
    call("erase_patient", {"patient_ref": booked["patient_ref"]})
    offered = call("create_offer", {"visit_type": "return", "date": MONDAY})["slots"][0]
    missed = call("book_appointment", _patient(1046, slot=offered))
    call("set_clock", {"now": offered["start"]})
    call("mark_no_show", appointment_id=missed["id"])


def _look_back(call):
    call("receive_hl7", content=siu(start="202703051000", physician="senior-1"))
    call("create_fit", files={"file": ("visits.csv", _EXPORT)})
    call("create_replay", files={"file": ("day.csv", _DAY)})
    call("get_readiness", worker=False)  # The worker has stopped by now.
    call("list_events", type="visit.called")
    for name in (
        *("list_appointments", "list_visits", "list_policies", "list_evaluations", "list_versions", "list_clinics"),
        *("list_keys", "get_clinic", "get_clock", "get_directory", "get_drift", "get_caller"),
        *("get_health", "get_metrics", "list_examples", "get_report"),
    ):
        call(name)


def _patient(number, **fields):
    return {"patient_ref": f"p-{number}", "visit_type": "return", **fields}
