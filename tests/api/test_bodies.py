"""What the guard does with any route's body, and with the spellings of an Idempotency-Key."""

import json
import threading

import pytest
from pydantic import ValidationError

from app.access import call
from app.access.bodies import BodyCheck
from app.clinics.config import ClinicConfig
from app.kit.fail_fast import fail_fast_validator
from tests.support.api import CLINICS, Api, example, small_clinic

PATIENT = {"patient_ref": "p", "visit_type": "return"}


@pytest.fixture
def lite(make_client, sqlite_url):
    return Api(make_client(sqlite_url)).open(small_clinic())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"a": 1,\n}', "line 1, column 8: JSON allows no trailing comma"),
        ('{"a": [1, 2, ]}', "line 1, column 12: JSON allows no trailing comma"),
        ('{\n  // The name\n  "a": 1}', "line 2, column 3: JSON allows no comments"),
        ('{"a": /* one */ 1}', "column 7: JSON allows no comments"),
        ('{"a": 1} # done', "column 10: JSON allows no comments"),
        ('{"a": "//,]" "b": 1}', "Expecting ',' delimiter"),
    ],
)
def test_a_trailing_comma_or_a_comment_is_named(lite, text, cause):
    assert cause in lite.send("PUT", "", expect=422, content=text)["detail"]


def test_a_whole_number_may_be_written_with_a_point(lite):
    assert lite.put("", small_clinic(slot_minutes=30.0))["version"] == 1
    assert len(lite.post("/offers", {"visit_type": "return", "limit": 2.0})["slots"]) == 2
    for wrong in (20.5, "20", True, 1e300):
        assert lite.put("", small_clinic(slot_minutes=wrong), 422)["field"] == "slot_minutes"


def test_no_route_passes_over_a_body(lite):
    guarded = [route for route in lite.client.app.routes if "x-roles" in (getattr(route, "openapi_extra", None) or {})]
    own = [route for route in guarded if route.path.startswith("/v1") and "requestBody" not in route.openapi_extra]
    assert len(own) > 40
    for route in own:
        (method,) = route.methods
        path = route.path_format.format_map(dict.fromkeys(route.param_convertors, "1") | {"clinic_id": "clinic"})
        refused = lite.send(method, path, {"dry_run": True}, 422)
        assert "dry_run" in [fault["field"] for fault in refused["errors"]], route.path
        if method != "GET" and "{clinic_id}" in route.path:
            assert "Put ?dry_run=true in the address" in refused["detail"], route.path
    assert "query parameter" in lite.send("GET", "/visits", {"patient_ref": "p"}, 422)["detail"]
    assert lite.send("GET", "/visits", {})["items"] == []


def test_a_long_list_is_refused_by_its_length_and_off_the_event_loop(lite, monkeypatch):
    threads = []

    def noting_thread(function):
        return lambda *arguments: threads.append(threading.current_thread().name) or function(*arguments)

    monkeypatch.setattr(call, "parse_json", noting_thread(call.parse_json))
    monkeypatch.setattr(BodyCheck, "check", noting_thread(BodyCheck.check))
    config = small_clinic(physicians=[{}] * 250_000)
    for refused, field in (
        (lite.put("", config, 422), "physicians"),
        (lite.post("/evaluations", {"config": config}, 422), "config.physicians"),
    ):
        assert refused["field"] == field
        assert "this has 250000" in refused["detail"]
    assert len(threads) == 4 and all(name.startswith("request") for name in threads)


def collections_in(node):
    if isinstance(node, dict | list):
        yield node
        for child in node.values() if isinstance(node, dict) else node:
            yield from collections_in(child)


@pytest.mark.parametrize("name", sorted(path.stem for path in CLINICS.glob("*.json") if "paper" not in path.stem))
def test_faults_do_not_pile_up_in_any_list_or_mapping(name):
    config, validator = example(name), fail_fast_validator(ClinicConfig)
    assert validator.validate_python(config) == ClinicConfig.model_validate(config)
    for collection in list(collections_in(config))[:80]:
        original = collection.copy()
        if isinstance(collection, list):
            collection += [{}] * 90
        else:
            collection |= {f"k{number}": {} for number in range(90)}
        with pytest.raises(ValidationError) as refused:
            validator.validate_python(config)
        assert refused.value.error_count() < 10, json.dumps(original)[:100]
        collection.clear()
        (collection.extend if isinstance(collection, list) else collection.update)(original)


def test_a_small_body_still_has_every_fault_listed(lite):
    refused = lite.put("", small_clinic(physicians=[{"id": "!"}, {"id": "?"}]), 422)
    assert {"physicians[0].id", "physicians[1].id"} <= {fault["field"] for fault in refused["errors"]}


@pytest.mark.parametrize(("bare", "quoted"), [("abc", '"abc"'), ('a"b\\', r'"a\"b\\"')])
@pytest.mark.parametrize("stored_as_sent", [False, True])
def test_a_key_in_quotes_is_the_same_key(lite, monkeypatch, bare, quoted, stored_as_sent):
    for path, body in (("/appointments", PATIENT), ("/v1/keys", {"role": "admin"})):
        with monkeypatch.context() as patch:
            if stored_as_sent:  # As release 1.0.0 did.
                patch.setattr(call, "unquoted", lambda key: key)
            first = lite.post(path, body, headers={"Idempotency-Key": quoted})
        for spelling in (bare, quoted):
            assert lite.post(path, body, headers={"Idempotency-Key": spelling}) == first
    reused = lite.post("/visits", PATIENT, 422, headers={"Idempotency-Key": bare})
    assert reused["code"] == "idempotency_key_reused"
