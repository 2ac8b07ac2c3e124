"""One rule says whether two references are the same patient."""

from contextlib import closing

from alembic import command
from alembic.config import Config
from sqlalchemy import text

from app.clinics.decision import by_rule
from app.kit.database import Database
from app.kit.migrate import migrate
from tests.support.api import Api, at, small_clinic
from tests.support.server import ROOT


def found(api, patient_ref):
    """In the two lists, and by FHIR."""
    bundle = api.get("/fhir/clinic/Appointment", **{"patient:identifier": patient_ref})
    lists = (api.everything(path, patient_ref=patient_ref) for path in ("/appointments", "/visits"))
    return *map(len, lists), bundle["total"]


def test_spaces_never_count_and_case_counts_until_the_clinic_says_not(clinic):
    assert clinic.book(patient_ref=" ÄB-1\u00a0", earliest_date="2027-03-02")["patient_ref"] == "ÄB-1"
    clinic.walk_in(patient_ref="ÄB-1 ")
    assert (found(clinic, "  ÄB-1"), found(clinic, "äb-1")) == ((1, 1, 1), (0, 0, 0))
    assert clinic.post("/erasures", {"patient_ref": "äb-1"})["erased_appointments"] == 0

    clinic.put("", small_clinic(rules={"ignore_reference_case": True}))
    assert found(clinic, "äb-1") == (1, 1, 1)
    request = {"patient_ref": "äb-1", "visit_type": "return", "earliest_date": "2027-03-02"}
    once = {"Idempotency-Key": "once"}
    assert clinic.post("/appointments", request, headers=once)["start"] == at("09:30", "2027-03-02")
    erased = clinic.post("/erasures", {"patient_ref": " Äb-1 "})
    assert (erased["erased_appointments"], erased["erased_visits"]) == (2, 1)
    assert found(clinic, "äb-1") == (0, 0, 0)
    assert clinic.post("/appointments", request, headers=once)["patient_ref"] is None


def test_a_blank_reference_is_refused_everywhere(clinic):
    for path in ("/appointments", "/visits", "/offers"):
        assert clinic.post(path, {"patient_ref": "  ", "visit_type": "return"}, 422)["field"] == "patient_ref"
    assert clinic.post("/erasures", {"patient_ref": " "}, 422)["field"] == "patient_ref"
    assert clinic.get("/appointments", 422, patient_ref=" ")["field"] == "patient_ref"


def test_references_that_were_stored_with_spaces_are_found_and_erased(database_url, tmp_path, request, make_client):
    is_sqlite = database_url.startswith("sqlite")
    url = f"sqlite:///{tmp_path}/old.db" if is_sqlite else request.getfixturevalue("postgres").new_database()
    with closing(Database(url)) as database:
        with database.write("test") as connection:
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(ROOT / "migrations"))
            command.upgrade(config, "0002")
            connection.execute(
                text(
                    "INSERT INTO appointments (id, clinic_id, seq, revision, status, patient_ref, visit_type,"
                    " requested_at, requested_on, decision)"
                    " VALUES ('a', 'clinic', 1, 1, 'cancelled', ' AB-1 ', 'return', 0, '2027-01-01', :decision)"
                ),
                {"decision": by_rule("first_free", "").model_dump_json()},
            )
            connection.execute(
                text("INSERT INTO idempotent_replies VALUES ('clinic', 'k', 'f', 201, :body, 4e9)"),
                {"body": '{"patient_ref":" AB-1 "}'},
            )
        migrate(database)
        api = Api(make_client(url)).open(small_clinic())
        assert found(api, "AB-1") == (1, 0, 1)
        assert api.post("/erasures", {"patient_ref": "AB-1"})["erased_appointments"] == 1
        with database.read() as connection:
            assert connection.execute(text("SELECT patient_ref, patient_key FROM appointments")).all() == [(None, None)]
            assert connection.scalar(text("SELECT body FROM idempotent_replies")) == '{"patient_ref":null}'


def test_erasure_takes_the_reason_of_an_undone_cancellation_from_its_stored_reply(clinic):
    path = f"/appointments/{clinic.book(patient_ref='ab-1')['id']}"
    request, once = {"reason": 'Mrs "Okafor" rang'}, {"Idempotency-Key": "once"}
    clinic.post(f"{path}/cancel", request, headers=once)
    clinic.post(f"{path}/undo")
    clinic.post("/erasures", {"patient_ref": "ab-1"})
    replayed = clinic.post(f"{path}/cancel", request, headers=once)
    assert (replayed["status"], replayed["patient_ref"], replayed["cancel_reason"]) == ("cancelled", None, None)
