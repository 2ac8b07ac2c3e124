import numpy as np
import pytest
from scipy import stats

from app.decisions.call_in.adviser import Adviser
from app.decisions.call_in.evaluate import disutility_results, evaluate
from app.decisions.simulated_days import Days
from app.decisions.simulated_queues import decisions
from solvers.call_in.policy import POLICIES
from solvers.clinic.consultations import Consultations
from solvers.clinic.day_simulator import play
from solvers.durations import Duration
from solvers.solution import no_progress
from tests.support.queues import Solved, Unsolved, at, booked, example, line, patient

TEN_MINUTES = {"distribution": "fixed", "mean_minutes": 10}


def adviser(duration=TEN_MINUTES, **section):
    types = [{"id": "routine", "duration": duration}, {"id": "complex", "needs_senior": True, "duration": duration}]
    return Adviser(example("paper-call-in", visit_types=types, call_in=section))


def choices(advice):
    return [option.choice for option in advice.ranked]


def order(room, patients, clock, tables=None):
    return choices(room.order(line("senior-1", waiting=tuple(patients)), at(clock), tables or Solved()))


def waits(room, queue, clock):
    return room.waits(queue, choices(room.order(queue, at(clock), Solved())), at(clock), Solved())


@pytest.mark.parametrize("policy", POLICIES)
def test_urgent_then_overdue_then_the_policy_then_the_early(policy):
    expected = [patient("09:59", urgent=True), patient("08:55"), booked("09:10"), booked("10:05"), booked("10:30")]
    assert order(adviser(policy=policy, max_wait_minutes=60), expected[::-1], "10:00") == expected


def test_mosp_favours_appointments_until_a_walk_in_has_waited_long_enough():
    room, appointment = adviser(), booked("09:50")
    assert order(room, [patient("09:45"), appointment], "10:00")[0] == appointment
    assert order(room, [patient("09:20"), appointment], "10:00")[1] == appointment


def test_falls_back_to_first_come():
    waiting = patient("09:45"), booked("09:50")
    advice = adviser().order(line("senior-1", waiting=waiting), at("10:00"), Unsolved())
    assert (choices(advice), advice.source, advice.rule) == (list(waiting), "fallback", "first_come")
    assert [option.extra_cost for option in advice.ranked] == [0, 5]


def test_without_the_section_it_is_first_come():
    room = Adviser(example("paper-assignment"))
    advice = room.order(line("senior-1", 2), at("10:00"), Unsolved())
    assert (room.needs(0), advice.source, advice.rule, advice.policy_id) == ({}, "policy", "first_come", None)


def test_sequence_follows_booking_order():
    expected = [booked("09:50", booked_at=1.0), booked("09:30", booked_at=2.0), patient("08:00")]
    assert order(adviser(policy="sequence"), expected[::-1], "10:00") == expected


def test_classes_and_visit_types_that_the_config_does_not_list_still_work():
    classes = [{"id": "frail", "aversion_per_minute": 0.05}, {"id": "other", "aversion_per_minute": 0.01}]
    expected = [patient("09:40", patient_class="frail"), booked("09:30"), patient("09:35", "gone", "gone")]
    room = adviser(classes=classes)
    assert order(room, expected[::-1], "10:00") == expected
    assert [w.minutes for w in waits(room, line("senior-1", waiting=tuple(expected)), "10:00")] == [0, 10, 20]


def test_shared_queues_hand_over_only_eligible_walk_ins():
    routine = patient("09:30")
    lines = [line("junior-1"), line("senior-1", waiting=(patient("09:00", "complex"), booked("09:00"), routine))]
    assert choices(adviser().call_next(lines[0], lines, at("10:00"), Solved())) == []
    sharing = adviser(share_queues=True)
    assert choices(sharing.call_next(lines[0], lines, at("10:00"), Solved())) == [routine]
    own = line("junior-1", waiting=(patient("09:59"),))
    assert choices(sharing.call_next(own, [own, lines[1]], at("10:00"), Solved())) == list(own.waiting)


@pytest.mark.parametrize(
    ("clock", "changes", "expected"),
    [
        ("07:30", {}, [30, 40, 50]),
        ("09:00", {"in_room": patient(called_at=at("08:56"))}, [6, 16, 26]),
        ("09:00", {"in_room": patient(called_at=at("08:00"))}, [1, 11, 21]),
        ("11:45", {}, [0, 10, 75]),
        ("15:55", {}, [0, 10, 20]),
    ],
)
def test_waits_count_the_room_and_the_breaks(clock, changes, expected):
    found = waits(adviser(), line("senior-1", 3, ("08:00-12:00", "13:00-16:00"), **changes), clock)
    assert [estimate.minutes for estimate in found] == pytest.approx(expected)


@pytest.mark.parametrize(("policy", "second"), [("sequence", 20), ("first_come", 10)])
def test_waits_allow_for_a_booked_patient_who_will_overtake(policy, second):
    queue = line("senior-1", waiting=(patient(), patient()), expected=((at("09:05"), "routine"),))
    assert waits(adviser(policy=policy), queue, "09:00")[1].minutes == second
    early = queue._replace(waiting=(*queue.waiting, booked("09:05")), expected=())
    assert [w.minutes for w in waits(adviser(policy=policy), early, "09:00")] == [0, second, 30 - second]


def test_the_range_is_the_tenth_to_the_ninetieth_percentile():
    room = adviser({"distribution": "exponential", "mean_minutes": 10})
    last = waits(room, line("senior-1", 5), "09:00")[-1]
    assert last == pytest.approx((40, *stats.gamma(4, scale=10).ppf([0.1, 0.9])), rel=0.01)


@pytest.mark.parametrize(
    "duration", [Duration.gamma(21.3, 25.2), Duration.gamma(27, 14), Duration.empirical((5, 15, 60), (3, 2, 1))]
)
@pytest.mark.parametrize("elapsed", [3, 20, 45])
def test_time_left_in_the_room_matches_sampling(duration, elapsed):
    draws = duration.sample(np.random.default_rng(0), 400_000)
    left = draws[draws > elapsed] - elapsed
    mean, variance = Consultations({"visit": (duration, False)})["visit"].remaining(elapsed * 60)
    assert (mean / 60, variance**0.5 / 60) == pytest.approx((left.mean(), left.std()), rel=0.03, abs=1e-3)


@pytest.mark.parametrize("share_queues", [False, True])
def test_a_simulated_day_keeps_the_clinics_rules(share_queues):
    config = example("family-practice", call_in={"share_queues": share_queues})
    for day in Days(config).week(1, 0):
        records = play(day, decisions(config, Solved()))
        assert sorted(record.visitor.patient.number for record in records) == list(range(1, len(day.visitors) + 1))
        for one in day.lines:
            free = one.shifts[0][0]
            for record in (record for record in records if record.physician_id == one.physician_id):
                visitor = record.visitor
                assert record.called_at >= max(free, visitor.arrives)
                assert not one.shifts[0][1] <= record.called_at < one.shifts[1][0]
                assert visitor.physician_id in (None, one.physician_id)
                assert one.senior or visitor.patient.visit_type != "complex"
                free = record.called_at + visitor.seconds


def test_mosp_wins_on_the_papers_clinic_and_sharing_shortens_waits():
    (paper,) = evaluate(example("paper-call-in"), Solved(), runs=20, seed=1, progress=no_progress)
    assert all(outcome.differences["disutility"].mean > 0 for outcome in paper.outcomes[1:])
    assert all(outcome.differences[paper.metrics[0].name].low > 0 for outcome in paper.outcomes[1:])
    _, sharing, pooling = evaluate(example("family-practice"), Solved(), runs=8, seed=1, progress=no_progress)
    assert sharing.outcomes[1].differences["mean_wait"].high < 0
    assert [outcome.policy for outcome in pooling.outcomes][::3] == ["separate_queues", "one_line_all"]
    assert pooling.outcomes[3].differences["cost"].high < 0


def test_the_equivalent_wait_gives_the_same_disutility_if_everyone_has_it():
    aversions = np.array([0.048, 0.03, 0.03])
    results = disutility_results(aversions, np.array([0.0, 20.0, 90.0]), 15)
    assert results["disutility"] == pytest.approx((np.exp(-0.72) + np.exp(0.15) + np.exp(2.25)) / 3)
    assert disutility_results(aversions, np.full(3, results["equivalent_wait"]), 15) == pytest.approx(results)
    assert np.isfinite(list(disutility_results(aversions, np.array([0.0, 1.0, 1e6]), 15).values())).all()


def test_a_clinic_that_never_opens_is_evaluated_without_error():
    config = example("paper-call-in", physicians=[{"id": "away", "level": "junior", "hours": {}}])
    (comparison,) = evaluate(config, Solved(), runs=2, seed=1, progress=no_progress)
    assert comparison.outcomes[0].values["idle"].mean == 0
