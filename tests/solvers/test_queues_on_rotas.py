"""Assignment tables and simulated days, where the rota has dates, nights or skills."""

from datetime import UTC, datetime

import numpy as np
import pytest

from app.clinics.calendar import Calendar
from app.decisions.assignment.adviser import Adviser
from app.decisions.assignment.evaluate import on_the_rota
from app.decisions.assignment.needs import merged_levels
from app.decisions.simulated_days import Days
from app.decisions.simulated_queues import decisions, worked_time
from solvers import skill_assignment
from solvers.clinic.day_simulator import Day, Visitor, numbered, play
from solvers.clinic.duty import empty_line
from solvers.skill_assignment import _simulate
from solvers.solution import no_progress
from tests.support.queues import Solved, Unsolved, at, example, patient

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
PLAIN = {"policy": "shortest_queue"}


def daily(hours, **more):
    return {"hours": hours, "from": "2027-01-04", "repeat": "FREQ=DAILY", **more}


def lines_at(config, now):
    calendar = Calendar(config)
    return [
        empty_line(one.id, config.skills[one.id], calendar.working_day(one.id, now)[0], senior=one.senior)
        for one in config.physicians
    ]


@pytest.mark.parametrize("name", ["night-urgent-care", "rota-practice", "skill-mix-practice", "imaging-unit"])
def test_every_table_that_a_month_asks_for_was_planned_before_then(name):
    config = example(name, horizon_days=28)
    adviser, start = Adviser(config), at("00:00")
    planned, asked = adviser.needs(start), set()
    for now in np.arange(start, start + 28 * 86_400, 50 * 60).tolist():
        tables = Unsolved()
        adviser.assign(patient(visit_type=config.visit_types[0].id), lines_at(config, now), now, tables)
        assert all(planned[need] <= now for need in tables.asked)
        asked.update(tables.asked)
    assert 0 < len(asked) <= len(planned) <= 8


def test_a_mix_is_planned_once_it_is_within_the_horizon():
    senior = {"id": "senior", "level": "senior", "shifts": [daily("08:00-12:00")]}
    locum = {"id": "locum", "shifts": [{"hours": "08:00-12:00", "from": "2027-03-20"}]}
    adviser = Adviser(example("paper-assignment", physicians=[senior, locum], horizon_days=14))

    def juniors(day):
        return [need.problem.juniors for need in adviser.needs(datetime(2027, 3, day, tzinfo=UTC).timestamp())]

    assert [juniors(day) for day in (1, 10, 21)] == [[0], [0, 1], [0]]


def test_a_dated_rota_merges_arrival_levels_to_keep_its_tables_few():
    staff = [{"id": "senior", "level": "senior", "shifts": [daily("00:00-24:00")]}]
    staff += [{"id": "junior", "shifts": [daily("00:00-24:00", repeat="FREQ=DAILY;INTERVAL=2")]}]
    profile = {f"{hour:02}": 0.3 + hour / 20 for hour in range(24)}
    config = example("paper-assignment", physicians=staff, assignment={"hourly_profile": profile})
    assert len(Adviser(config).needs(at("00:00"))) == 16
    assert merged_levels([1, 0.1, 1.2, 1, 0.2], 2) == pytest.approx([3.2 / 3, 0.15, 3.2 / 3, 3.2 / 3, 0.15])


def crossed_skills():
    """Both see routine patients. Each also has a kind of their own, which is common for one and rare for the other."""
    hours = {"mon": ["08:00-16:00"]}
    return example(
        "paper-assignment",
        physicians=[
            {"id": "physio", "hours": hours, "visit_types": ["routine", "physiotherapy"]},
            {"id": "nurse", "hours": hours, "visit_types": ["routine", "bloods"]},
        ],
        visit_types=[
            {"id": name, "duration": {"distribution": "fixed", "mean_minutes": minutes}}
            for name, minutes in (("routine", 10), ("physiotherapy", 7), ("bloods", 3))
        ],
        assignment={"walk_ins_per_hour": {"routine": 4, "physiotherapy": 6, "bloods": 0.2}},
    )


def test_crossed_skills_keep_the_physician_whom_others_depend_on_free():
    config = crossed_skills()
    physio, nurse = lines_at(config, at("09:00"))
    lines = [physio, nurse._replace(in_room=patient(visit_type="bloods", called_at=at("09:00")))]
    adviser = Adviser(config)
    advice = adviser.assign(patient(), lines, at("09:00"), Solved())
    assert (advice.ranked[0].choice, advice.source, advice.policy_id) == ("nurse", "policy", "table")
    assert "keeps physio free" in advice.reason
    plain = adviser.assign(patient(), lines, at("09:00"), Unsolved())
    assert (plain.ranked[0].choice, plain.source) == ("physio", "fallback")

    (need,) = adviser.needs(at("00:00"))
    solution = Solved().find(need).solution
    assert solution.summary.figures["model"] == "approximate"
    assert {"exact", "approximate", "teams"} <= skill_assignment.describe(need.problem, solution).keys()
    days = on_the_rota(config, Solved(), runs=40, seed=1, progress=no_progress)
    assert days.outcomes[1].policy == "shortest_queue" and days.outcomes[1].differences["cost"].low > 0


def test_the_skills_kernel_sends_patients_where_the_service_does():
    """With exponential durations, what is left of a visit is the same in both."""
    types = [
        {"id": name, "duration": {"distribution": "exponential", "mean_minutes": minutes}}
        for name, minutes in (("routine", 10), ("physiotherapy", 7), ("bloods", 3))
    ]
    config = crossed_skills()
    config = config.model_validate({**config.model_dump(mode="json"), "visit_types": types})
    (need,) = Adviser(config).needs(at("00:00"))
    problem, prices = need.problem, Solved().find(need).solution.arrays["prices"][0]
    walk_ins = _simulate.draw(problem, 2, 90, np.random.default_rng(0))
    assert prices.any() and walk_ins.arrives[-1] < _simulate.SESSION_MINUTES
    _, chosen = _simulate.play(_simulate.clinic_of(problem), walk_ins, prices, False)

    visitors = numbered(
        Visitor(now, patient(visit_type=problem.visit_types[kind].id, waiting_since=now), minutes * 60, None)
        for now, kind, minutes in zip(at("08:00") + 60 * walk_ins.arrives, *walk_ins[1:], strict=True)
    )
    records = play(Day(lines_at(config, at("08:00")), visitors), decisions(config, Solved()))
    by_ticket = sorted(records, key=lambda record: record.visitor.patient.number)
    assert [record.physician_id for record in by_ticket] == [("nurse", "physio", None)[number] for number in chosen]


def night_clinic(**senior):
    physicians = [{"id": "senior", "level": "senior", **senior}]
    return example("paper-assignment", physicians=physicians, assignment=PLAIN | {"walk_ins_per_hour": {"routine": 6}})


@pytest.mark.parametrize(
    "senior",
    [
        {"shifts": [daily("20:00-06:00")]},
        {"hours": {day: ["20:00-06:00"] for day in WEEKDAYS}},
        {"hours": {day: ["00:00-06:00", "20:00-24:00"] for day in WEEKDAYS}},
    ],
)
def test_nights_are_played_whole_however_they_are_written(senior):
    config = night_clinic(**senior)
    week = Days(config).week(1, 0)
    assert [(end - start) / 3600 for day in week for start, end in day.lines[0].shifts] == [10] * 7
    records = [record for day in week for record in play(day, decisions(config, Unsolved()))]
    assert len(records) == pytest.approx(7 * 10.25 * 6, rel=0.15)
    assert any(r.physician_id and r.visitor.arrives // 86_400 < r.called_at // 86_400 for r in records)


@pytest.mark.parametrize("pool", ["none", "all"])
def test_a_clinic_that_never_closes_hands_over_and_loses_nobody(pool):
    staff = [
        {"id": name, "level": "senior", "overtime_minutes": 30, "shifts": [daily(hours)]}
        for name, hours in (("day", "08:00-20:00"), ("night", "20:00-08:00"))
    ]
    config = example(
        "family-practice",
        physicians=staff,
        assignment=PLAIN | {"walk_ins_per_hour": {"return": 2}, "hourly_profile": {}},
        call_in={"pool": pool, "policy": "first_come"},
        same_day_booking={"requests_per_day": 2, "follow_ups_per_day": 0},
    )
    (week,) = Days(config).week(1, 0)
    records = play(week, decisions(config, Unsolved()))
    assert (week.days, len(week.handovers), len(records)) == (7, 12, len(week.visitors))
    assert all(record.physician_id and record.wait_minutes < 180 for record in records)
    worked = worked_time(week, records)
    busy = sum(record.visitor.seconds for record in records) / 60
    assert 0 < worked.overtime < 14 * 60 and worked.in_breaks == pytest.approx(0, abs=1e-6)
    assert 7 * 24 * 60 - worked.idle + worked.overtime == pytest.approx(busy)


def test_runs_take_the_rotas_weeks_in_turn_and_walk_ins_come_only_while_they_are_offered():
    days = Days(example("rota-practice"))
    assert [len(days.week(1, run)) for run in range(5)] == [6, 5, 6, 5, 5]  # An extra Sunday, and a Saturday in four.
    config = example("skill-mix-practice", assignment={"walk_ins_per_hour": {"minor-surgery": 3}})
    walk_ins = [sum(one.physician_id is None for one in day.visitors) for day in Days(config).week(1, 0)]
    assert [bool(count) for count in walk_ins] == [False, True, False, False, False]
