"""Staff, hours and closed days from an export; and rates over the calendar of a clinic that has them already."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from app.clinics.calendar import Calendar
from app.clinics.reading import config_json, validate_config
from app.history.opening import silent_runs
from tests.fitting.exports import MONDAY, as_csv, clinic, fit, placeholder_fields, weekdays

TYPES = [{"id": name, "duration": {"distribution": "exponential", "mean_minutes": 10}} for name in ("flu", "bloods")]


def times(day, first_hour, last_hour, every=20):
    start = datetime(day.year, day.month, day.day) + timedelta(hours=first_hour)
    return [start + timedelta(minutes=at) for at in range(0, int((last_hour - first_hour) * 60), every)]


def days(count):
    return [MONDAY + timedelta(number) for number in range(count)]


def visits(work):
    """`work` has (physician, visit type, day, first hour, last hour)."""
    rows = [[who, kind, at, at, 15] for who, kind, *when in work for at in times(*when)]
    return as_csv([["Doctor", "Visit type", "Arrival", "Start", "Duration"], *rows])


def with_staff(*physicians, **changes):
    config = {"name": "x", "timezone": "Europe/Paris", "slot_minutes": 15, "visit_types": TYPES}
    demand = {"assignment": {"walk_ins_per_hour": {"flu": 1}}}
    return validate_config(config | demand | {"physicians": list(physicians)} | changes)


def test_hours_breaks_days_off_skills_and_holidays_come_from_the_export():
    holiday, work = MONDAY + timedelta(8), []
    for day in set(weekdays(20)) - {holiday}:
        work += [("Dr Zoë Ng", kind, day, *hours) for kind, hours in (("flu", (8.5, 12)), ("bloods", (13, 17)))]
        if day.weekday() in (0, 3) and day != MONDAY:
            work.append(("nurse", "bloods", day, 9, 12))
    report = fit(visits([*work, ("locum", "flu", MONDAY + timedelta(2), 9, 12)]))
    doctor, locum, nurse = report.config["physicians"]
    assert (doctor["id"], doctor["name"], doctor.get("visit_types")) == ("dr-zoe-ng", "Dr Zoë Ng", None)
    assert doctor["hours"] == {day: ["08:30-12:00", "13:00-17:00"] for day in ("mon", "tue", "wed", "thu", "fri")}
    assert (nurse["hours"], nurse["visit_types"]) == ({"mon": ["09:00-12:00"], "thu": ["09:00-12:00"]}, ["bloods"])
    assert locum["hours"] == {}
    assert [field for field in placeholder_fields(report) if "hours" in field] == ["physicians[1].hours"]
    assert (report.config["closed_dates"], report.config["call_in"]["pool"]) == ([str(holiday)], "walk_ins")


def test_a_rotating_staff_is_no_larger_than_on_a_real_day():
    work = [(f"d{number % 5}", "flu", day, 8, 20) for number, day in enumerate(days(35))]
    report = fit(visits(work))
    assert sum(len(physician["hours"]) for physician in report.config["physicians"]) == 7
    assert {f"physicians[{index}].hours" for index in range(5)} <= placeholder_fields(report)


@pytest.mark.parametrize("named", [True, False])
def test_a_night_clinic_gets_hours_that_cross_midnight(named):
    closed = MONDAY + timedelta(9)
    content = visits(("night", "flu", day, 20, 30) for day in weekdays(20) if day != closed)
    report = fit(content, column=[] if named else ["physician="])
    assert report.config["physicians"][0]["hours"] == {
        day: ["20:00-06:00"] for day in ("mon", "tue", "wed", "thu", "fri")
    }
    assert (report.walk_ins.all.days, report.walk_ins.all.rate, report.closed_dates) == (19, 3, [closed])
    calendar = Calendar(validate_config(report.config))
    name = report.config["physicians"][0]["id"]
    hours = [sum(d.end - d.start for d in calendar.duties(name, closed + timedelta(n))) / 3600 for n in (-1, 0, 1)]
    assert hours == [10, 0, 10]


def test_staff_are_sized_to_the_load():
    rows = [[at, 30] for day in weekdays(5) for at in times(day, 9, 13, every=5)]
    report = fit(as_csv([["Arrival", "Duration"], *rows]))
    assert len(report.config["physicians"]) == 8  # Six are busy at any time, at 85% of their hours.
    assert "physicians" in placeholder_fields(report)


def test_a_clinic_too_large_for_one_model_keeps_its_demand_in_another():
    report = fit(as_csv([["Booked on"], *([day] for day in weekdays(5) for _ in range(700))]))
    [priority] = report.config["priority_booking"]["priorities"]
    assert priority["requests_per_day"] == {"visit": 700}


def test_rates_follow_the_clinics_calendar_and_its_rota_is_kept():
    nights = {"hours": "20:00-06:00", "from": str(MONDAY), "repeat": "FREQ=DAILY;INTERVAL=2"}
    tuesdays = {"id": "nurse", "visit_types": ["bloods"], "hours": {"tue": ["20:00-22:00"]}}
    closures = [{"hours": "22:00-24:00", "from": str(MONDAY)}]
    current = with_staff({"id": "gp", "visit_types": ["flu"], "shifts": [nights]}, tuesdays, closures=closures)
    work = [("gp", "flu", day, 20, 30) for day in days(24)[2::2]]
    work += [("gp", "flu", MONDAY, 20, 22), ("gp", "flu", MONDAY, 24, 30)]
    work += [("nurse", "bloods", day, 20, 22) for day in days(24)[1::7]]
    report = fit(visits(work), clinic=current)
    assert (report.walk_ins.by_visit_type["flu"].rate, report.closed_dates) == (3, [])
    assert {name: report.config[name] for name in ("physicians", "closures")} == {
        name: config_json(current)[name] for name in ("physicians", "closures")
    }
    assert (report.placeholders, "sandbox" in report.config) == ([], False)


def test_a_type_that_is_offered_on_tuesdays_has_its_tuesday_rate():
    week = {day: ["09:00-12:00"] for day in ("mon", "tue", "wed", "thu", "fri")}
    nurse = {"id": "nurse", "visit_types": ["bloods"], "hours": {"tue": ["09:00-12:00"]}}
    current = with_staff({"id": "gp", "visit_types": ["flu"], "hours": week}, nurse)
    work = [("gp", "flu", day, 9, 12) for day in weekdays(15)]
    work += [("nurse", "bloods", day, 9, 12) for day in weekdays(15)[1::5]]
    rates = fit(visits(work), clinic=current).config["assignment"]["walk_ins_per_hour"]
    assert rates == {"flu": 3, "bloods": 3}


def test_requests_are_per_date_with_bookable_hours():
    saturdays = {"hours": "09:00-12:00", "from": "2026-03-07", "repeat": "FREQ=WEEKLY;INTERVAL=4"}
    current = with_staff({"id": "gp", "hours": {"mon": ["09:00-12:00"]}, "shifts": [saturdays]})
    dates = [*days(42)[::7], date(2026, 3, 7), date(2026, 4, 4)]
    requests = fit(as_csv([["Booked on"], *([day] for day in dates * 6)]), clinic=current).requests
    assert (requests.all.days, requests.all.rate, requests.on_closed_days) == (8, 6, 0)


def test_a_config_with_no_policy_gets_the_sections_that_its_export_can_fill():
    current = with_staff({"id": "gp", "hours": {"mon": ["09:00-12:00"]}}, assignment=None)
    report = fit(as_csv([["Booked on"], *([day] for day in days(42)[::7] * 6)]), clinic=current)
    assert report.config["same_day_booking"]["requests_per_day"] == 6
    assert "same_day_booking.show_rate" in placeholder_fields(report)


@pytest.mark.parametrize("mean", [1, 4, 12])
def test_chance_seldom_closes_a_day(mean):
    rng, dates = np.random.default_rng(mean), np.arange(120)
    assert sum(bool(silent_runs(dates, rng.poisson(mean, len(dates)))) for _ in range(100)) <= 8


def test_courses_are_read_and_staffed():
    rows = [[day, "P2", count, 20] for day in weekdays(10) for count in (1, 5, 5, 25)]
    content = as_csv([["Referral date", "Urgency", "No. of fractions", "Duration"], *rows])
    report = fit(content)
    [priority] = report.config["priority_booking"]["priorities"]
    mix = [(course["visits"], course["weight"], course["slots"]) for course in priority["courses"]]
    assert (mix, report.courses["P2"].mean_visits) == ([(1, 10, 4), (5, 20, 4), (25, 10, 4)], 9)
    assert (priority["requests_per_day"], len(report.config["physicians"])) == ({"visit": 4}, 2)
    intake = fit(content, clinic=clinic("radiotherapy-intake"))
    assert "courses" not in intake.config["priority_booking"]["priorities"][1]
    assert any("courses are not in the config" in note for note in intake.notes)
