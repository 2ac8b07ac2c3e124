import os
from pathlib import Path

import httpx
import pytest

from app.clinics.config import ClinicConfig
from benchmarks._queues import SolvedTables
from benchmarks.courses import book
from examples.chum_courses import REAL_YEAR, Instance, mean_days_overdue, read_instance
from examples.replay_courses import play
from examples.replay_morning import replay_morning
from examples.sandbox import example_config
from tests.support.api import ADMIN_KEY


@pytest.mark.skipif(not os.environ.get("SLOTWISE_DATA_DIR"), reason="SLOTWISE_DATA_DIR is not set")
def test_the_morning_replay_is_decided_by_policy(start, sqlite_url):
    server = start("serve", database_url=sqlite_url).ready()
    headers = {"Authorization": f"Bearer {ADMIN_KEY}"}
    with httpx.Client(base_url=server.url, headers=headers, timeout=60, trust_env=False) as client:
        report = replay_morning(client, Path(os.environ["SLOTWISE_DATA_DIR"]))
    assert "from policy" in report and "fallback" not in report
    assert "appointment: " in report and "walk_in: " in report


@pytest.mark.skipif(not os.environ.get("SLOTWISE_DATA_DIR"), reason="SLOTWISE_DATA_DIR is not set")
def test_the_courses_replay_books_as_the_benchmark_does(start, sqlite_url, monkeypatch):
    config = example_config("radiotherapy-courses")
    config["priority_booking"]["policy"] = "first_available"  # It needs no table.
    monkeypatch.setattr("examples.replay_courses.example_config", lambda name: config)
    year = read_instance(Path(os.environ["SLOTWISE_DATA_DIR"]) / "chum-courses" / REAL_YEAR)
    opening = Instance(year.requests[:25], [visit for visit in year.fixed if visit.day == 1])
    server = start("serve", database_url=sqlite_url).ready()
    headers = {"Authorization": f"Bearer {ADMIN_KEY}"}
    with httpx.Client(base_url=server.url, headers=headers, timeout=60, trust_env=False) as client:
        report = play(client, opening)
    starts, _ = book(ClinicConfig.model_validate(config), SolvedTables(), opening)
    assert f"25 patients{mean_days_overdue(opening.requests, starts)['all']:>7.2f} days overdue" in report
    assert "25 from policy" in report
