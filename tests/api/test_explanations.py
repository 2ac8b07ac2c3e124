"""The sentences about a clinic's decisions must be true of its config."""

import re

import pytest

from app.clinics.reading import validate_config
from app.decisions.explanations import explain_decisions
from tests.support.api import Api, at, small_clinic
from tests.support.tables import solve_all

CLASSES = [{"id": "frail", "aversion_per_minute": 0.04}, {"id": "appointment", "aversion_per_minute": 0.02}]
CALL_IN = {"expected_wait_minutes": 30, "classes": [*CLASSES, {"id": "walk_in", "aversion_per_minute": 0.01}]}


def clock_time(minutes):
    return at(f"{9 + minutes // 60:02}:{minutes % 60:02}")


@pytest.mark.parametrize("longest", [None, 100, 40])
def test_the_example_of_the_calling_order_holds_up_to_its_last_minute(make_client, sqlite_url, longest):
    client = make_client(sqlite_url)
    config = small_clinic(call_in={**CALL_IN, "max_wait_minutes": longest})
    config["physicians"][0]["hours"]["mon"] = ["09:00-18:00"]
    for minutes_more, called_first in ((-1, "frail"), (1, "walk_in")):
        clinic = Api(client, called_first).open(config)
        solve_all(clinic)
        policy = clinic.get(f"/policies/{clinic.get('/policies')['items'][0]['id']}")
        frail_wait, limit = map(int, re.search(r"waited (\d+) .* less than (\d+)", policy["explanation"]).groups())
        assert f"less than {limit}" in policy["table"]["reading"] or longest is None

        clinic.walk_in(physician_id="junior")
        clinic.clock(clock_time(limit + minutes_more - frail_wait))
        clinic.walk_in(physician_id="junior", patient_class="frail")
        clinic.clock(clock_time(limit + minutes_more))
        assert clinic.call_next("junior")["visit"]["patient_class"] == called_first


@pytest.mark.parametrize(
    ("call_in", "said", "unsaid"),
    [
        ({}, ["add least", "sooner to one"], ["one line", "anyone who has waited", "another queue"]),
        ({"max_wait_minutes": 45}, ["then anyone who has waited 45 minutes"], []),
        ({"share_queues": True}, ["another queue"], []),
        ({"pool": "walk_ins", "share_queues": True}, ["Booked patients stay"], ["another queue", "sooner to one"]),
        (
            {"pool": "all", "policy": "first_come"},
            ["booked patients wait in one line", "waited longest"],
            ["head start"],
        ),
    ],
)
def test_sentences_name_only_the_rules_in_force(call_in, said, unsaid):
    assignment = {"walk_ins_per_hour": {"return": 2}, "early_deferral": True}
    config = validate_config(small_clinic(assignment=assignment, call_in=CALL_IN | call_in))
    text = " ".join(sentence for sentences in explain_decisions(config).values() for sentence in sentences)
    assert [words for words in said if words not in text] == []
    assert [words for words in unsaid if words in text] == []
