import re

import pytest

from tests.support.api import Api, slot, small_clinic

CLINIC = "/v1/clinics/{clinic_id}"
FHIR = "/fhir/{clinic_id}"
EVERYONE = {"GET /v1/me", "GET /v1/clinics", f"GET {CLINIC}/clock", f"GET {CLINIC}/board"}
KIOSK = {
    f"GET {CLINIC}/directory",
    f"POST {CLINIC}/offers",
    f"POST {CLINIC}/visits",
    f"POST {CLINIC}/appointments",
    f"POST {CLINIC}/appointments/{{appointment_id}}/confirm",
    f"POST {CLINIC}/appointments/{{appointment_id}}/cancel",
    *(f"POST {FHIR}/Appointment/${operation}" for operation in ("find", "hold", "book")),
    f"GET {FHIR}/Appointment/$find",
    f"GET {FHIR}/Practitioner",
    f"GET {FHIR}/Practitioner/{{fhir_id}}",
    f"POST {FHIR}/Practitioner/_search",
}
ADMIN_ONLY = re.compile(
    r"PUT (?!.*/external/).*|.*/(keys|versions|webhooks|examples).*|.*/erasures|.*/drift|DELETE .*/evaluations/.*"
    r"|POST .*/(fits|evaluations|retry|replays)"
)
NO_KEY = re.compile(r"/|/start|/healthz|/readyz|/metrics|/openapi.json|/docs.*|/static.*|/ui/.*|/fhir/.*/metadata")


def routes(client):
    for route in client.app.routes:
        if not NO_KEY.fullmatch(route.path):
            for method in route.methods:
                url = re.sub(r"\{[^}]+\}", "1", route.path.replace("{clinic_id}", "clinic"))
                yield f"{method} {route.path}", method, url


def may(role, route):
    return {
        "admin": True,
        "desk": not ADMIN_ONLY.fullmatch(route),
        "kiosk": route in EVERYONE | KIOSK,
        "display": route in EVERYONE,
    }[role]


@pytest.mark.parametrize("role", ["admin", "desk", "kiosk", "display"])
def test_every_route_against_every_role_and_another_clinics_key(clinic, role):
    own, stranger = clinic.with_role(role), clinic.with_role(role, ["other"])
    seen = 0
    for route, method, url in routes(clinic.client):
        seen += 1
        # A body that no route accepts, so that those allowed in do nothing.
        status = own.request(method, url, content=b"[]" if method != "GET" else None).status_code
        assert (status != 403) == may(role, route) and status != 401 and status < 500, (route, status)
        if "{clinic_id}" in route:
            assert stranger.request(method, url).status_code == 403, route
    assert seen > 40


def test_every_route_needs_a_key_before_it_reads_the_body(clinic):
    for route, method, url in routes(clinic.client):
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer "}):
            response = clinic.client.request(method, url, content=b"{", headers=headers)
            assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer"), route


def test_a_key_is_stored_hashed_and_revoked_in_every_process(clinic, make_client, database_url):
    once = {"Idempotency-Key": "k"}
    key = clinic.post("/v1/keys", {"role": "desk", "clinics": ["clinic"]}, headers=once)
    assert clinic.post("/v1/keys", {"role": "desk", "clinics": ["clinic"]}, headers=once) == key
    assert key["secret"] not in str(clinic.get("/v1/keys"))
    with clinic.client.app.state.runtime.database.read() as connection:
        for table in ("api_keys", "idempotent_replies"):
            assert key["secret"] not in str(connection.exec_driver_sql(f"SELECT * FROM {table}").one())
    desk = Api(make_client(database_url), key=key["secret"])
    assert desk.get("/v1/me") == {"id": key["id"], "role": "desk", "clinics": ["clinic"]}
    assert clinic.send("DELETE", f"/v1/keys/{key['id']}")["revoked_at"]
    assert desk.get("/queues", 401)["code"] == "invalid_key"


def test_a_clinics_admin_manages_that_clinic_alone(clinic):
    Api(clinic.client, "other").open(small_clinic())
    foreign = clinic.post("/v1/keys", {"role": "desk", "clinics": ["other"]})
    admin = clinic.with_role("admin")
    for clinics in (None, ["other"], ["clinic", "other"]):
        admin.post("/v1/keys", {"role": "admin", "clinics": clinics}, 403)
    admin.send("DELETE", f"/v1/keys/{foreign['id']}", expect=404)
    assert [key["clinics"] for key in admin.get("/v1/keys")["items"]] == [["clinic"]]
    assert [item["id"] for item in admin.get("/v1/clinics")["items"]] == ["clinic"]
    assert admin.post("/v1/keys", {"role": "desk"}, 422)["field"] == "clinics"


def test_a_kiosk_books_only_what_was_offered_and_touches_only_its_own(clinic):
    kiosk = clinic.with_role("kiosk")
    offer = kiosk.post("/offers", {"visit_type": "return", "limit": 2})
    kiosk.book(expect=403)
    kiosk.book(slot=slot("junior", "11:00"), expect=403)
    assert kiosk.book(slot=slot("junior", "11:00"), offer_id=offer["id"], expect=422)["code"] == "slot_not_offered"
    assert kiosk.book("long", slot=offer["slots"][0], offer_id=offer["id"], expect=422)["field"] == "visit_type"
    kept, released = (kiosk.book(slot=entry, offer_id=offer["id"], hold=True) for entry in offer["slots"])
    assert kiosk.post(f"/appointments/{released['id']}/cancel")["status"] == "cancelled"
    assert kiosk.post(f"/appointments/{kept['id']}/confirm")["status"] == "booked"
    kiosk.post(f"/appointments/{kept['id']}/cancel", expect=403)
    kiosk.post(f"/appointments/{clinic.book(hold=True)['id']}/confirm", expect=404)
    kiosk.walk_in(urgent=True, expect=403)
    kiosk.walk_in(physician_id="senior", expect=403)
    assert kiosk.check_in(kept)["ticket"] == "001"
