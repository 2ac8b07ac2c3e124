"""The replay against clinics whose staff is known, and is never the config's three."""

from dataclasses import replace
from functools import cache

import pytest

from app.history.replay.report import replay
from app.history.replay.tables import ReplayTables
from app.kit.errors import InvalidError
from tests.fitting.exports import clinic, clinic_json, read
from tests.replay.clinics import CLINICS, Clinic, Doctor, alike

PRACTICE = clinic_json("family-practice")
ONE_LINE = clinic("family-practice", call_in=PRACTICE["call_in"] | {"policy": "first_come"})
OWN_QUEUES = clinic("family-practice", call_in=None, assignment=PRACTICE["assignment"] | {"policy": "shortest_queue"})


def replayed(export, config=ONE_LINE, **options):
    return replay(read(export, clinic=config, **options), config, ReplayTables())


def rows(*lines, header="Arrived at,Called at,Ended at,Physician"):
    """Times of day, all on one date."""
    cells = [[f"2026-03-02 {cell}" if ":" in cell else cell for cell in line.split(",")] for line in lines]
    return "\n".join([header, *map(",".join, cells)])


@cache
def three_weeks_of(name):
    return CLINICS[name].export(days=15, seed=7)


@pytest.mark.parametrize("unused", [[], ["physician="]], ids=["named", "unnamed"])
@pytest.mark.parametrize("name", CLINICS)
def test_usual_practice_gives_the_observed_waits(name, unused):
    truth = CLINICS[name]
    found = replayed(three_weeks_of(name), column=unused)
    assert found.usual_practice.mean_minutes == pytest.approx(found.observed.mean_minutes, rel=0.1)
    assert (found.verdict, found.trusted, found.doubts) == ("agrees", True, [])
    assert found.staff_from == ("overlaps" if unused else "physicians")
    if not unused:
        staff = [sum(day.date.weekday() in doctor.weekdays for doctor in truth.doctors) for day in found.by_day]
        assert [day.physicians for day in found.by_day] == staff
        has_own_queues = truth.queues != "one" or not truth.walk_ins_an_hour
        assert (found.queues == "own_queues") == has_own_queues


@pytest.mark.parametrize("without", [(), ("Physician",)], ids=["named", "unnamed"])
@pytest.mark.parametrize(
    ("truth", "cause"),
    [
        (Clinic(alike(4), 12, nurse=20), "a step before the physician"),
        (Clinic(alike(4), 9, called_away=0.35), "other work that the history does not show"),
    ],
)
def test_a_clinic_that_the_replay_cannot_explain_is_not_trusted(truth, cause, without):
    found = replayed(truth.export(days=10, without=without))
    assert found.usual_practice.mean_minutes < 0.8 * found.observed.mean_minutes
    assert (found.verdict, found.trusted) == ("disagrees", False)
    assert "not to be trusted" in found.summary[-1]
    assert cause in " ".join(found.doubts)


def test_slotwise_gets_the_waits_that_the_clinic_would_have_had_in_one_line():
    """The counterfactual can be checked too, on the same patients."""
    shared = Clinic(alike(4, hours=((8, 12), (13, 17))), 10, (7.8, 16.5), between=1)
    in_one_line = replayed(shared.export(days=15))
    assert in_one_line.slotwise.mean_minutes == pytest.approx(in_one_line.observed.mean_minutes, rel=0.05)
    apart = replayed(replace(shared, queues="random").export(days=15))
    assert apart.saved_minutes.low > 5
    assert apart.slotwise.mean_minutes == pytest.approx(in_one_line.observed.mean_minutes, rel=0.1)


def test_a_config_that_would_do_worse_is_said_to():
    found = replayed(CLINICS["one line of six"].export(days=6), OWN_QUEUES)
    assert found.saved_minutes.high < 0
    assert " more, give or take" in found.summary[1] and "call_in.pool" in found.summary[2]


def test_a_day_worked_by_hand():
    """B is free from 09:10 while two wait for A. In one line B sees both, at 09:10 and 09:20."""
    day = ("09:00,09:00,09:30,A", "09:00,09:00,09:10,B", "09:01,09:30,09:40,A", "09:02,09:40,09:50,A")
    found = replayed(rows(*day, "09:32,09:32,09:55,B"))
    assert [waits.mean_minutes for waits in (found.observed, found.usual_practice)] == [13.4, 13.4]
    assert (found.slotwise.mean_minutes, found.saved_minutes) == ((9 + 18) / 5, None)


def test_nobody_is_made_to_work_through_a_lunch_in_which_no_patient_of_theirs_waited():
    lines = ["Arrived at,Called at,Duration,Physician"]
    for day in range(2, 7):
        for hour in (9, 10, 11, 13, 14):
            lines += [f"2026-03-0{day} {hour}:{m}0,2026-03-0{day} {hour}:{m}0,10,A" for m in range(6)]
        lines += [f"2026-03-0{day} 12:10,2026-03-0{day} 12:{m}0,20,B" for m in (1, 3, 5)]
    found = replayed("\n".join(lines))
    assert found.slotwise.mean_minutes >= found.observed.mean_minutes > 1


def test_a_clinic_that_never_closes_hands_over_between_shifts():
    shifts = [Doctor(f"Dr {n % 3}{x}", ((8 * n, 8 * n + 8),)) for n in range(12) for x in "ab"]
    long_day = Clinic([replace(one, name=f"{one.name}-{n}") for n, one in enumerate(shifts)], 6.5, (0.01, 95.5))
    export = long_day.export(days=1).decode()
    for number in range(len(shifts)):
        export = export.replace(f"-{number}\r", "\r")
    found = replayed(export)
    assert found.usual_practice.mean_minutes == pytest.approx(found.observed.mean_minutes, rel=0.1)


@pytest.mark.parametrize(
    ("without", "staff_from"),
    [(("Called at", "Ended at"), "physicians"), (("Called at", "Ended at", "Physician"), "config")],
)
def test_with_no_call_times_nothing_is_trusted(without, staff_from):
    found = replayed(CLINICS["bookings and a line of walk-ins"].export(days=3, without=without))
    assert (found.observed, found.verdict, found.trusted, found.staff_from) == (None, "unchecked", False, staff_from)
    assert found.by_day[0].physicians == {"physicians": 4, "config": 3}[staff_from]
    assert "given one at random" in " ".join(found.method)


def test_first_calls_alone_prove_nothing():
    found = replayed(rows("09:00,09:30,09:40,A", "09:00,09:45,09:50,B"))
    assert found.usual_practice == found.observed
    assert (found.verdict, found.trusted) == ("unchecked", False)


def test_blanks_and_faults_are_counted_and_add_no_staff():
    day = ("09:00,09:00,09:10,A", "09:01,09:10,09:20,", "09:02,09:20,,A", "09:03,09:21,09:30,A")
    found = replayed(rows(*day, "09:04,,,", "09:50,09:40,09:45,A"))
    assert (found.patients, found.by_day[0].physicians) == (4, 1)
    assert found.left_out == {"never seen, or no time of being called": 1, "called before arriving": 1}


def test_a_wait_column_stands_in_for_either_time():
    for header, times in (("Arrived at", ("09:00", "09:04")), ("Called at", ("09:00", "09:10"))):
        found = replayed(rows(f"{times[0]},0,10", f"{times[1]},6,10", header=f"{header},Wait time,Duration"))
        assert found.observed.mean_minutes == found.usual_practice.mean_minutes == 3


def test_waits_with_no_times_of_day_cannot_be_replayed():
    with pytest.raises(InvalidError, match=r"no visit has a date and time.*mean of 15\.0 minutes"):
        replayed("Wait time,Consult time\n" + "10,12\n20,14\n" * 6)


def test_only_the_latest_whole_days_of_a_long_history_are_replayed(monkeypatch):
    monkeypatch.setattr("app.history.replay.visits.MOST_VISITS", 60)
    export = CLINICS["alone"].export(days=6)
    found = replayed(export)
    assert 30 < found.patients <= 60 and str(found.by_day[-1].date) == "2026-03-09"
    assert f"starts on {found.by_day[0].date}" in found.notes[-1]


def test_tables_are_solved_for_the_staff_who_were_there_until_time_runs_out():
    config = clinic("family-practice", call_in=None, assignment={"walk_ins_per_hour": {"return": 4}, "queue_limit": 4})
    history = read(CLINICS["shortest of two queues, with lunch"].export(days=2), clinic=config)
    assert "no time to solve" not in " ".join(replay(history, config, ReplayTables()).notes)
    assert "no time to solve" in " ".join(replay(history, config, ReplayTables(solve_seconds=0)).notes)
