"""Small files with made-up values, each in the shape of a real export, and the right result for each."""

from datetime import date
from pathlib import Path

import pytest

from app.clinics.reading import validate_config
from app.evaluations.schemas import EvaluationOptions
from app.evaluations.simulation import simulate
from app.history.options import FitError
from app.history.past_visits import past_visits
from app.history.questions import UnclearError
from tests.fitting import exports
from tests.fitting.exports import placeholder_fields

FILES = Path(__file__).with_name("files")


def content(start):
    [path] = FILES.glob(start if "." in start else f"{start}*.csv")
    return path.read_bytes()


def fit(start, **options):
    return exports.fit(content(start), **options)


def test_a_holiday_is_closed():
    report = fit("01")
    assert (report.requests.all.days, report.requests.all.rate) == (5, 8)
    assert (report.closed_dates, report.config["closed_dates"]) == ([date(2026, 3, 10)], ["2026-03-10"])
    assert any("2026-03-10" in note for note in report.notes)


def test_weekends_are_kept():
    hours = fit("02").config["physicians"][0]["hours"]
    assert (hours["fri"], hours["sat"], hours["sun"]) == (["09:00-12:00"], ["09:00-11:00"], ["09:00-11:00"])


def test_the_physicians_and_their_waits():
    report = fit("03")
    assert [physician["id"] for physician in report.config["physicians"]] == ["A", "B", "C"]
    assert report.waits.mean_minutes == 5
    assert not {"physicians", "physicians[0].hours", "visit_types[0].duration"} & placeholder_fields(report)


def test_each_visit_can_be_replayed():
    first, *_, last = past_visits(exports.read(content("03")))
    times = [f"{at:%d %H:%M}" for at in (first.arrived_at, first.started_at, first.ended_at, last.ended_at)]
    assert times == ["02 09:00", "02 09:05", "02 09:15", "06 10:39"]
    assert (first.physician, first.walked_in, first.appointment_at, last.physician) == ("A", True, None, "C")


@pytest.mark.parametrize(
    ("name", "count", "rate"),
    [
        ("04*.csv", 30, 0.25),
        ("04*.xlsx", 30, 0.25),
        ("06a", 20, 1),
        ("07a", 20, 2),
        ("07b", 20, 2),
        ("07c", 20, 2),
        ("08", 20, 1),
        ("09", 25, 2.5),
    ],
)
def test_walk_ins(name, count, rate):
    report = fit(name)
    assert (report.rows.used, report.walk_ins.all.count, report.walk_ins.all.days) == (count, count, 5)
    assert report.walk_ins.all.rate == rate
    assert name[:2] != "07" or list(report.walk_ins.by_hour) == ["09", "10"]


def test_second_is_an_ordinal():
    with pytest.raises(UnclearError) as caught:
        fit("05")
    [asked] = caught.value.questions
    assert asked.choices == ["duration=SessionTimeFirst", "duration=SessionTimeSecond"]
    assert fit("05", **caught.value.options).durations["all"].mean_minutes == 34.75


@pytest.mark.parametrize(
    ("name", "means"),
    [("06b", {"A": 12, "B": 12, "all": 12}), ("06c", {"all": 12}), ("09", {"all": 10}), ("12", {"all": 0.5})],
)
def test_durations(name, means):
    assert {name: found.mean_minutes for name, found in fit(name).durations.items()} == pytest.approx(means)


@pytest.mark.parametrize("name", ["06c", "07d", "10", "13"])
def test_five_requests_a_day_are_in_the_config(name):
    report = fit(name)
    assert report.requests.all.rate == report.config["same_day_booking"]["requests_per_day"] == 5


def test_a_slots_start_is_its_time():
    assert f"{past_visits(exports.read(content('07d')))[0].appointment_at}" == "2026-03-09 09:00:00"


@pytest.mark.parametrize("name", ["06a", "08", "11"])
def test_no_duration_is_invented(name):
    report = fit(name)
    assert report.durations == {}
    assert "visit_types[0].duration" in placeholder_fields(report)
    assert any("duration" in note and "placeholder" in note for note in report.notes)


def test_an_old_date_is_out_of_range():
    [group] = fit("13").rows.reasons
    assert ("out of range" in group.reason, group.lines) == (True, [27])


def test_two_sites_are_noted_and_can_be_told_apart():
    assert any("2 sites" in note and "--where 'Hospital ID=EAST'" in note for note in fit("14").notes)
    for condition, rate in (("Hospital ID=EAST", 2), ("hospital_id = west", 1), ("site!=EAST", 1)):
        report = fit("14", where=[condition])
        assert (report.walk_ins.all.rate, report.rows.read) == (rate, 30)
        assert not any("sites" in note for note in report.notes)
    assert fit("14", where=["site=EAST", "site=WEST"]).rows.used == 30
    for condition, cause in (("site=NORTH", "No row has site=NORTH"), ("Ward=1", 'no column "Ward"')):
        with pytest.raises(FitError, match=cause):
            fit("14", where=[condition])


@pytest.mark.parametrize("name", sorted(path.name for path in FILES.iterdir() if path.name[:2] != "05"))
def test_the_config_is_a_sandbox_with_demand_and_each_placeholder_is_in_it(name):
    report = fit(name)
    config = validate_config(report.config)
    assert config.sandbox
    assert config.same_day_booking.requests_per_day if report.requests else config.assignment.walk_ins_per_hour
    for field in placeholder_fields(report):
        node = report.config
        for part in field.replace("[", ".").replace("]", "").split("."):
            node = node[int(part) if part.isdigit() else part]


@pytest.mark.parametrize("name", ["03", "10"])
def test_the_config_evaluates(name):
    config = validate_config(fit(name).config)
    results = simulate([config], EvaluationOptions(runs=2), lambda table_id: None, lambda share, step: None)
    assert len({comparison.kind for comparison in results.comparisons}) >= 2


@pytest.mark.parametrize("name", ["03", "04*.csv", "06c", "07d", "08", "14"])
def test_confirming_the_columns_of_a_report_changes_nothing(name):
    report = fit(name)
    columns = [f"{entry.role}={entry.header}" for entry in report.sources[0].headers if entry.role]
    assert fit(name, column=columns).config == report.config
