"""Three public data sets, unedited, against figures worked out independently."""

import csv
import os
from datetime import date
from pathlib import Path
from statistics import fmean

import pytest

from tests.fitting.exports import clinic, fit

FOLDER = os.environ.get("SLOTWISE_DATA_DIR")
pytestmark = pytest.mark.skipif(not FOLDER, reason="SLOTWISE_DATA_DIR is not set")


def content(pattern):
    [path] = Path(FOLDER).glob(pattern)
    return path.read_bytes()


def test_consultation_times_are_not_counted_twice():
    report = fit(content("consultation-times/*.xlsx"))
    found = {name: (d.count, round(d.mean_minutes, 2), round(d.sd_minutes, 2)) for name, d in report.durations.items()}
    assert found == {"FV": (272, 21.28, 25.18), "RV": (971, 13.40, 11.93), "all": (1243, 15.13, 16.13)}
    assert (report.rows.read, report.rows.skipped) == (1243, 0)
    assert report.waits.mean_minutes == pytest.approx(32.877, abs=0.001)  # As the workbook's own formulas give.


def test_radiotherapy_requests():
    data = content("chum-requests/*.csv")
    report = fit(data)
    assert report.rows.used == 5028
    assert {name: days.median for name, days in report.target_days.items()} == {"P1": 1, "P2": 3, "P3": 14, "P4": 28}
    year = fit(data, since="2018-01-01", until="2018-12-31", clinic=clinic("radiotherapy-intake")).requests
    assert year.on_closed_days == 4
    assert year.all.days == 261 - 14  # The weekdays of 2018, less those with no request: holidays, nearly all.
    assert {date(2018, 3, 30), date(2018, 12, 25)} <= set(report.closed_dates)
    with Path(FOLDER, "chum-requests", "treatmentpool_clean.csv").open() as stream:
        visits = [int(row["#sections"]) for row in csv.DictReader(stream)]
    assert report.courses["all"].mean_visits == pytest.approx(fmean(visits))
    for rate in (year.all, report.requests.by_year["2018"]):
        assert (rate.count, round(rate.rate, 1), round(rate.dispersion, 1)) == (2962, 12.0, 1.6)
        assert "burstier than Poisson" in rate.check.message


def test_no_shows_are_read_by_date_whatever_the_clinics_zone():
    report = fit(content("vitoria-no-shows/*.zip"), clinic=clinic("family-practice", timezone="Asia/Shanghai"))
    assert (report.rows.read, report.rows.skipped) == (110_527, 5)
    steps = report.show_rate.by_lead_days
    assert [step.count for step in steps] == [38563, 5213, 9462, 17510, 12025, 17371, 8283, 2095]
    assert [round(step.rate, 3) for step in steps] == [0.954, 0.786, 0.763, 0.748, 0.695, 0.674, 0.658, 0.716]
