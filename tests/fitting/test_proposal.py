from datetime import datetime, timedelta

import numpy as np
import pytest

from app.clinics.reading import config_json, validate_config
from tests.fitting import exports
from tests.fitting.exports import EXAMPLES, HEADER, as_csv, clinic, fit, practice_rows, weekdays


@pytest.fixture(scope="module")
def history():
    return as_csv([HEADER, *practice_rows(60)])


def requests(rates, days, seed=2):
    rng = np.random.default_rng(seed)
    rows = [[day, *key] for day in days for key, rate in rates.items() for _ in range(rng.poisson(rate))]
    return as_csv([["Referral date", "Urgency", "Visit type"], *rows])


def test_parameters_are_recovered_within_their_intervals():
    hits, level = [], sum(exports.PROFILE.values()) / len(exports.PROFILE)
    for seed in range(12):
        report = fit(as_csv([HEADER, *practice_rows(20, seed)]), clinic=clinic("family-practice"))
        for kind, (mean, sd) in exports.DURATIONS.items():
            hits += [
                mean in report.durations[kind].mean_interval,
                sd in report.durations[kind].sd_interval,
                exports.WALK_INS[kind] * level in report.walk_ins.by_visit_type[kind].interval,
                exports.REQUESTS[kind] in report.requests.by_visit_type[kind].interval,
            ]
        total = sum(exports.WALK_INS.values())
        hits += [total * x in report.walk_ins.by_hour[f"{hour:02}"].interval for hour, x in exports.PROFILE.items()]
        steps = report.show_rate.by_lead_days
        hits += [rate in step.interval for rate, step in zip(exports.SHOW.values(), steps, strict=True)]
    assert 0.92 < np.mean(hits) < 0.995


def test_the_proposal_holds_the_history_and_keeps_the_rest(history):
    current = clinic("family-practice")
    report = fit(history, clinic=current)
    proposed = validate_config(report.config)
    rates, profile = proposed.assignment.walk_ins_per_hour, proposed.assignment.hourly_profile
    assert rates["return"] * profile["08"] == pytest.approx(6 * 1.5, rel=0.1)
    assert rates["first"] * profile["10"] == pytest.approx(2 * 0.8, rel=0.15)
    same_day = proposed.same_day_booking
    assert same_day.requests_per_day + same_day.follow_ups_per_day == pytest.approx(30, rel=0.06)
    assert same_day.show_rate.by_lead_days["1"] == pytest.approx(0.85, abs=0.04)
    assert (proposed.physicians, proposed.call_in) == (current.physicians, current.call_in)

    changes = {change.field: change for change in report.differences}
    mean = changes["visit_types[0].duration.mean_minutes"]
    assert (mean.current, mean.proposed, mean.drifted) == (13.4, proposed.visit_types[0].duration.mean_minutes, True)
    assert not any(change.drifted for change in fit(history, clinic=proposed).differences)


@pytest.mark.parametrize("name", [None, *(path.stem for path in sorted((EXAMPLES / "clinics").glob("*.json")))])
def test_the_proposal_is_valid_for_every_clinic(history, name):
    report = fit(history, clinic=name and clinic(name))
    assert config_json(validate_config(report.config)) == report.config
    assert not [note for note in report.notes if "cannot take" in note]


def test_aversions_are_lowered_when_a_duration_would_make_them_infinite():
    minutes = np.random.default_rng(1).gamma(0.5, 60, 400) + 1
    content = as_csv([["type", "duration"], *(["first", value] for value in minutes)])
    report = fit(content, clinic=clinic("family-practice"))
    proposed = validate_config(report.config)
    assert proposed.visit_type_by_id["first"].duration.mean_minutes == pytest.approx(minutes.mean(), abs=0.05)
    appointment, walk_in, frail = (entry.aversion_per_minute for entry in proposed.call_in.classes)
    assert frail == pytest.approx(0.9 * minutes.mean() / minutes.var(ddof=1), rel=0.01)
    assert walk_in / appointment == pytest.approx(0.6, rel=0.01)
    assert any("infinite" in note for note in report.notes)


def test_an_estimate_that_no_config_can_hold_is_left_out_and_said():
    content = as_csv([["booked", "due", "priority"], *([day, day + timedelta(90), "P4"] for day in weekdays(10))])
    report = fit(content, clinic=clinic("radiotherapy-intake"))
    assert report.target_days["P4"].median == 90
    assert validate_config(report.config).priority_booking.priorities[3].target_days == 28
    assert any("past horizon_days" in note for note in report.notes)


def test_requests_by_priority_and_type_ignore_a_gap_between_exports():
    days = weekdays(160)
    rates = {("p2", "SHORT"): 3, ("p2", "long"): 1, ("P4", "short"): 6}
    report = fit(requests(rates, days[:60]), requests(rates, days[100:], 3), clinic=clinic("radiotherapy-intake"))
    assert report.requests.all.days == 120
    first, second, _, fourth = validate_config(report.config).priority_booking.priorities
    assert second.requests_per_day == pytest.approx({"short": 3, "medium": 0, "long": 1}, abs=0.3)
    assert fourth.requests_per_day["short"] == pytest.approx(6, abs=0.45)
    assert not any(first.requests_per_day.values())


@pytest.mark.parametrize(("each_day", "days_counted"), [(1, 41), (30, 21)])
def test_an_empty_day_counts_at_a_quiet_clinic_and_is_a_closure_at_a_busy_one(each_day, days_counted):
    rows = [[datetime(day.year, day.month, day.day, 9)] for day in weekdays(41)[::2]] * each_day
    walk_ins = fit(as_csv([["arrival"], *rows]), clinic=clinic("family-practice")).walk_ins
    assert walk_ins.all.rate == pytest.approx(len(rows) / (9 * days_counted))


def test_unknown_labels_change_nothing_until_they_are_renamed():
    content = as_csv([["type", "duration"], *(["FV", 30 + number % 5] for number in range(20))])
    practice = clinic("family-practice")
    report = fit(content, clinic=practice)
    assert report.differences == []
    assert any('"FV"' in note and "--rename" in note for note in report.notes)
    assert fit(content, clinic=practice, rename=["fv=first"]).config["visit_types"][1]["duration"]["mean_minutes"] == 32


def test_an_id_matches_however_its_accents_are_stored():
    types = [exports.clinic_json("paper-call-in")["visit_types"][0] | {"id": "re\u0301vision"}]
    report = fit("type,duration\n" + "RÉVISION,12\n" * 10, clinic=clinic("paper-call-in", visit_types=types))
    assert list(report.durations) == ["re\u0301vision", "all"]


def test_too_little_data_proposes_nothing_and_says_so():
    practice = clinic("family-practice")
    report = fit(as_csv([HEADER, *practice_rows(1)[:8]]), clinic=practice)
    assert (report.durations, report.differences, report.config) == ({}, [], config_json(practice))
    reasons = {entry.estimate: entry.reason for entry in report.not_estimated}
    assert "at least 10 durations" in reasons["durations.all"]
