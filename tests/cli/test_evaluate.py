import json

import pytest

from app.cli.reports import print_results
from app.decisions.measured import compare
from app.evaluations.drafts import draft_changes
from app.evaluations.schemas import Results
from solvers.comparison import Metric
from tests.support.api import CLINICS
from tests.support.server import slotwise

OFFERS = CLINICS / "paper-offers.json"


def test_a_draft_sees_the_same_demand():
    done = slotwise("evaluate", OFFERS, "--draft", OFFERS, "--runs", 3, "--seed", 5, "--json")
    results = json.loads(done.stdout)
    assert [(one["kind"], one["runs"]) for one in results["comparisons"]] == [("clinic", 3), ("offers", 3)]
    assert results["draft_comparisons"] == results["comparisons"]
    assert [one["kind"] for one in results["draft_changes"]] == ["clinic", "offers"]
    for change in results["draft_changes"]:
        gaps = change["outcomes"][1]["differences"].values()
        assert {(gap["low"], gap["high"]) for gap in gaps} == {(0, 0)}


def test_the_table_says_which_differences_are_clear(capsys):
    waits = {"ours": [10, 20, 30], "slow": [15, 25.5, 34.5], "quick": [5, 15, 25], "[red]like": [12, 18, 30]}
    comparison = compare(
        {policy: [{"wait": wait} for wait in runs] for policy, runs in waits.items()},
        kind="assignment",
        scenario="Real days",
        method="Made up.",
        policy="ours",
        metrics=[Metric("wait", "Mean wait", "minutes", "lower")],
    )
    same = [comparison]
    print_results(Results(comparisons=same, draft_comparisons=same, draft_changes=draft_changes(same, same)))
    printed = capsys.readouterr().out
    expected = ("20 ± 25", "(+5.0 ± 1.2 worse)", "(-5 better)", "(+0.0 ± 5.0)", "[red]like", "draft changes")
    assert [words for words in expected if words not in printed] == []


@pytest.mark.parametrize(("option", "words"), [(("--runs", 1), "runs"), (("--kind", "call_in"), "no policy")])
def test_a_bad_option_gets_one_clear_line(option, words):
    done = slotwise("evaluate", OFFERS, *option)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert words in line
