import json

import pytest

from app.clinics.reading import read_config
from app.kit.errors import InvalidError
from tests.support.api import CLINICS, example, small_clinic


def edited(path, value):
    config = node = example("family-practice")
    *parents, last = path
    for step in parents:
        node = node[step]
    node[last] = value
    return config


BAD = [
    (("asignment",), {}, "asignment", "Did you mean 'assignment'?"),
    (("physicians", 1, "overtime"), 5, "physicians[1].overtime", "'overtime_minutes'"),
    (("physicians", 0, "hours", "monday"), [], "physicians[0].hours.monday", "'mon'"),
    (("timezone",), "Europe/Londn", "timezone", "'Europe/London'"),
    (("timezone",), "../../etc/passwd", "timezone", "IANA"),
    (("assignment", "walk_ins_per_hour", "retrun"), 1, "assignment.walk_ins_per_hour.retrun", "'return'"),
    (("assignment", "walk_ins_per_hour", "first"), -1, "assignment.walk_ins_per_hour.first", "at least 0"),
    (("assignment", "hourly_profile", "8"), 1, "assignment.hourly_profile.8", "two digits"),
    (("physicians", 0, "hours", "mon"), ["08:00-12:00", "11:00-17:00"], "physicians[0].hours.mon", "overlap"),
    (("physicians", 0, "hours", "mon"), ["17:00-08:00"], "physicians[0].hours.mon", "24:00"),
    (("physicians", 0, "hours", "mon"), ["08:00-12:00"], "physicians[0].bookable_hours.mon", "extend the hours"),
    (("physicians", 2, "level"), "junior", "visit_types[2].needs_senior", "Add a senior"),
    (("physicians", 1, "id"), "junior-1", "physicians[1].id", "twice"),
    (("call_in", "classes", 2, "aversion_per_minute"), 0.05, "call_in.classes[2].aversion_per_minute", "0.0335"),
    (("visit_types", 0, "duration", "distribution"), "fixed", "visit_types[0].duration.sd_minutes", "Remove"),
    (("priority_booking",), example("paper-priority-1")["priority_booking"], "same_day_booking", "Remove one"),
    (("slot_minutes",), True, "slot_minutes", "integer"),
    (("name",), "a\x00b", "name", "control characters"),
    (("offers", "decline_odds"), float("nan"), "offers.decline_odds", "finite"),
]


@pytest.mark.parametrize(("path", "value", "field", "mend"), BAD, ids=[case[2] for case in BAD])
def test_a_config_that_cannot_work_names_the_field_and_the_mend(path, value, field, mend):
    with pytest.raises(InvalidError) as caught:
        read_config(json.dumps(edited(path, value)).encode())
    assert [error.field for error in caught.value.errors] == [field]
    assert mend in caught.value.detail


def test_the_largest_aversion_that_is_named_works():
    config = edited(("call_in", "classes", 2, "aversion_per_minute"), 0.0335)
    assert read_config(json.dumps(config).encode()).call_in.classes[2].aversion_per_minute == 0.0335


def test_a_bad_config_leaves_the_stored_one_as_it_was(api):
    api.put("", example("family-practice"))
    for path, value, field, _ in BAD[:-1]:
        assert api.put("", edited(path, value), 422)["field"] == field
    assert api.get("") == {"id": "clinic", "version": 1, "config": example("family-practice")}


def test_a_book_too_large_to_search_quickly_is_refused(api):
    physicians = [{**small_clinic()["physicians"][1], "id": f"senior-{n}"} for n in range(200)]
    assert (
        api.put("", small_clinic(physicians=physicians, slot_minutes=5, horizon_days=731), 422)["field"]
        == "horizon_days"
    )
    api.put("", small_clinic(physicians=physicians, slot_minutes=15, horizon_days=731), 201)


def test_every_example_clinic_is_stored_as_it_is(api):
    for path in sorted(CLINICS.glob("*.json")):
        created = api.send("PUT", f"/v1/clinics/{path.stem}", content=path.read_bytes(), expect=201)
        written = json.loads(path.read_text())
        physicians = [{"level": "junior", "hours": {}, **physician} for physician in written["physicians"]]
        assert created["config"] == {**written, "physicians": physicians}
        assert api.put(f"/v1/clinics/{path.stem}", created["config"])["version"] == 1
    assert len(api.get("/v1/clinics")["items"]) == len(list(CLINICS.glob("*.json")))


def test_versions_are_kept_and_if_match_guards_an_edit(api):
    assert api.put("", small_clinic(), 412, headers={"If-Match": "*"})["code"] == "version_mismatch"
    assert api.get("", expect=404)["code"] == "clinic_not_found"
    tag = api.request("PUT", "", small_clinic()).headers["ETag"]
    assert api.put("", small_clinic(), 200)["version"] == 1
    assert api.put("", small_clinic(name="Second"), 200, headers={"If-Match": tag})["version"] == 2
    assert api.put("", small_clinic(name="Lost update"), 412, headers={"If-Match": tag})["field"] == "If-Match"
    assert api.put("?dry_run=true", small_clinic(name="Draft"))["version"] == 3
    assert [item["version"] for item in api.everything("/versions")] == [1, 2]
    assert api.get("/versions/1")["config"]["name"] == "Small clinic"
    assert api.get("")["config"]["name"] == "Second"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_config_saved_by_notepad_is_read(api, encoding):
    text = json.dumps(small_clinic(name="Clinique Côte-des-Neiges"), ensure_ascii=False, indent=2).replace("\n", "\r\n")
    headers = {"Content-Type": "application/x-www-form-urlencoded"}  # What curl sends unless told otherwise.
    stored = api.send("PUT", "", content=text.encode(encoding), headers=headers)
    assert stored["config"]["name"] == "Clinique Côte-des-Neiges"


@pytest.mark.parametrize(("name", "encoding"), [("Dvořák", "cp1250"), ("Клиника", "cp1251"), ("门诊", "gbk")])
def test_a_code_page_that_cannot_be_told_is_refused_not_guessed(name, encoding):
    with pytest.raises(InvalidError, match="Line 2 is not UTF-8"):
        read_config(json.dumps(small_clinic(name=name), ensure_ascii=False, indent=2).encode(encoding))
