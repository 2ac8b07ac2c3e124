"""Offers on a real day sheet, and their evaluation."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.decisions.offers.adviser import Adviser
from app.decisions.offers.evaluate import evaluate
from benchmarks._queues import SolvedTables, against, example
from solvers.offers import describe
from solvers.solution import no_progress

MONDAY = date(2027, 1, 4)
POLICIES = ["optimal", "all_slots", "highest_revenue", "earliest"]
TABLES = SolvedTables()


class NoTables:
    def find(self, need):
        return None


def configured(name="paper-offers", clinic=(), physicians=(), **section):
    data = example(name).model_dump(mode="json")
    data["offers"] |= section
    for physician, change in zip(data["physicians"], physicians, strict=False):
        physician |= change
    return ClinicConfig.model_validate(data | dict(clinic))


def offer(config, *, day=MONDAY, days_before=5, wish=(None, None), limit=6, tables=TABLES):
    calendar = Calendar(config)
    now = calendar.instant(day) - days_before * 86_400
    count, advice = Adviser(config).offer(calendar.empty_sheet(day), day, now, "consultation", *wish, limit, tables)
    return [option.choice[:2] for option in advice.ranked[:count]], advice


def test_the_papers_clinic_has_one_table_with_the_reference_revenue():
    (need,) = Adviser(example("paper-offers")).needs(0)
    assert TABLES.find(need).solution.summary.figures["expected_revenue"] == pytest.approx(70.8490, abs=1e-4)


def test_like_days_share_a_table_and_take_the_day_policys_mix():
    needs = list(Adviser(example("general-hospital")).needs(0))
    assert [need.label for need in needs] == [
        "Mon, Wed, Fri: 15 physicians, 240 slots",
        "Tue, Thu: 14 physicians, 224 slots",
    ]
    assert [visit.share for visit in needs[0].problem.visits] == pytest.approx([96, 46, 17])


@pytest.mark.parametrize("days_before", [1, 0.1, -0.3])
def test_the_last_caller_sees_only_the_dearer_physician(days_before):
    shown, advice = offer(configured(), days_before=days_before, wish=("senior-2", 600))
    assert sorted(shown) == [(1, 0), (1, 1), (1, 2)]
    assert [option.extra_cost for option in advice.ranked] == pytest.approx([0, 0, 0, 10, 10, 10])
    assert (advice.source, advice.rule, bool(advice.policy_id)) == ("policy", "optimal", True)


def test_in_a_rush_the_first_caller_finds_the_dearer_slots_priced_higher():
    config = configured(requests_per_day=9, periods=10)
    assert offer(config, days_before=30)[1].ranked == offer(config, days_before=5)[1].ranked
    assert max(option.extra_cost for option in offer(config)[1].ranked) < 1


def test_with_no_table_the_closest_matches_are_shown():
    shown, advice = offer(configured(), wish=("senior-1", 660), limit=2, tables=NoTables())
    assert shown == [(0, 2), (0, 1)]
    assert (advice.source, advice.rule, advice.policy_id) == ("fallback", "all_slots", None)


@pytest.mark.parametrize("config", [configured(policy="earliest"), configured(clinic={"offers": None})])
def test_earliest_needs_no_table(config):
    shown, advice = offer(config, limit=3, tables=NoTables())
    assert shown == [(0, 0), (1, 0), (0, 1)]
    assert (advice.source, advice.policy_id, Adviser(config).needs(0)) == ("policy", None, {})


@pytest.mark.parametrize("policy", POLICIES)
def test_offers_are_bookable_and_never_empty_while_a_slot_is_free(policy):
    config, rng = configured("family-practice", policy=policy), np.random.default_rng(0)
    adviser, calendar = Adviser(config), Calendar(config)
    empty = calendar.empty_sheet(MONDAY)
    for _ in range(300):
        share_free = rng.random() ** 2
        masks = [sum(1 << bit for bit in range(20) if rng.random() < share_free) for _ in empty.columns]
        sheet = replace(empty, columns=tuple(c._replace(free=m) for c, m in zip(empty.columns, masks, strict=True)))
        visit, limit = config.visit_types[rng.integers(3)], int(rng.integers(1, 7))
        now = calendar.instant(MONDAY) - rng.uniform(-1, 9) * 86_400
        wish = [None, "junior-1", "senior-1"][rng.integers(3)], [None, 0, 800, 1000][rng.integers(4)]
        count, advice = adviser.offer(sheet, MONDAY, now, visit.id, *wish, limit, TABLES)
        allowed = sheet.places(visit.id, visit.slots, overtime=False)
        places = [option.choice for option in advice.ranked]
        assert bool(allowed) <= count <= min(limit, 4)
        assert set(places) <= set(allowed) and len(set(places)) == len(places) >= count
        assert advice.source == "policy"


def test_a_physician_who_is_off_that_day_is_nobodys_match():
    config = configured(physicians=[{"bookable_hours": {"tue": ["09:00-12:00"]}}], preference_value=10)
    shown, _ = offer(config, days_before=1, wish=("senior-1", 660))
    assert shown[0] == (0, 2)


def test_a_closed_day_has_no_offer():
    assert offer(configured(clinic={"closed_dates": [str(MONDAY)]}))[0] == []


@pytest.mark.parametrize(("day", "slots"), [(date(2027, 3, 28), 2), (date(2027, 10, 31), 4)])
def test_a_day_that_the_clock_changes_in_gets_a_table_of_its_own(day, slots):
    night = [{"hours": {"sun": ["00:00-03:00"]}}] * 2
    config = configured(clinic={"timezone": "Europe/London"}, physicians=night, max_offers=None)
    shown, advice = offer(config, day=day, limit=20, tables=NoTables())
    assert (len(shown), advice.source) == (2 * slots, "fallback")
    assert offer(config, day=day)[1].source == "policy"


def test_hours_on_both_sides_of_a_clock_change_keep_their_table():
    split = [{"hours": {"sun": ["00:00-01:00", "09:00-11:00"]}}] * 2
    config = configured(clinic={"timezone": "Europe/London"}, physicians=split)
    assert offer(config, day=date(2027, 10, 31))[1].source == "policy"


def test_too_many_callers_are_refused_at_once():
    with pytest.raises(ConfigError) as caught:
        Adviser(configured(requests_per_day=9000, periods=None)).needs(0)
    assert caught.value.field == "offers.requests_per_day"


@pytest.mark.parametrize("hours", ["09:00-12:00", "00:00-24:00"], ids=["exact", "pools"])
@pytest.mark.parametrize(
    "changes",
    [
        {"requests_per_day": 0, "periods": None},
        {"requests_per_day": 1, "periods": 1, "max_offers": None},
        {"other_physician_penalty": 50, "time_penalty_per_hour": 25, "decline_odds": 1e-6},
        {"physician_shares": {"senior-2": 1}, "revenue": 0},
    ],
    ids=str,
)
def test_odd_clinics_solve_and_evaluate(changes, hours, monkeypatch):
    monkeypatch.setattr("solvers.offers._tune._MOST_DAYS", 400)
    changes = dict(changes)
    first = {"hours": {"mon": [hours]}, "revenue_per_slot": changes.pop("revenue", 10)}
    config = configured(physicians=[first, {"bookable_hours": {}}], **changes)
    (need,) = Adviser(config).needs(0)
    assert json.dumps(describe(need.problem, TABLES.find(need).solution), allow_nan=False)
    assert offer(config, wish=("senior-2", 0))[0]
    (comparison,) = evaluate(config, TABLES, runs=2, seed=0, progress=no_progress)
    assert [outcome.policy for outcome in comparison.outcomes] == POLICIES


@pytest.mark.parametrize("name", ["paper-offers", "family-practice"])
def test_the_policy_beats_every_baseline(name):
    (comparison,) = evaluate(example(name), TABLES, runs=5, seed=1, progress=no_progress)
    for baseline in POLICIES[1:]:
        assert against(comparison, baseline, "revenue")[2].high < 0
