"""What the API gives someone who has no clinic yet."""

import pytest

from app.clinics.reading import validate_config
from tests.support.api import CLINICS, Api, shipped, small_clinic

EXPORT = "visit_type,duration_minutes\n" + "".join(f"return,{4 + row * 7 % 23}\n" for row in range(60))


@pytest.fixture
def newcomer(make_client, sqlite_url):
    return Api(make_client(sqlite_url))


def test_every_example_is_served_with_a_line_on_it(newcomer):
    examples = newcomer.get("/v1/examples")["items"]
    assert sorted(entry["id"] for entry in examples) == sorted(path.stem for path in CLINICS.glob("*.json"))
    assert all(entry["summary"] and entry["config"] == shipped(entry["id"]) for entry in examples)


def test_an_upload_for_a_clinic_that_does_not_exist_proposes_a_first_config_and_stores_nothing(newcomer):
    report = newcomer.post("/fits", files={"file": ("visits.csv", EXPORT)})
    assert validate_config(report["config"]).sandbox
    assert "timezone" in [placeholder["field"] for placeholder in report["placeholders"]]
    assert newcomer.get("/v1/clinics")["items"] == []
    assert newcomer.post("/fits", expect=404)["code"] == "clinic_not_found"


def test_if_none_match_creates_a_clinic_and_never_replaces_one(newcomer):
    only_new = {"If-None-Match": "*"}
    newcomer.put("", small_clinic(), expect=201, headers=only_new)
    assert newcomer.put("", small_clinic(name="Other"), expect=412, headers=only_new)["field"] == "If-None-Match"
    assert newcomer.get("")["config"]["name"] == "Small clinic"
