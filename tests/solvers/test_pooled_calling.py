import importlib
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from app.decisions.advice import Table
from app.decisions.call_in.adviser import Adviser
from app.decisions.call_in.evaluate import evaluate
from app.decisions.call_in.problems import as_problem_opening
from app.decisions.simulated_days import Days
from app.decisions.simulated_queues import decisions, waiting_cost
from app.decisions.staffing import Staffing
from benchmarks._hindsight import least_waiting
from solvers import pooled_calling
from solvers.clinic.day_simulator import Day, Visitor, numbered, one_line, play
from solvers.clinic.habits import Habits
from solvers.pooled_calling import _arrays, _draw, _kernel
from solvers.pooled_calling.policy import Weights, class_curves
from solvers.solution import Solution, Summary, no_progress
from tests.support.queues import Solved, Unsolved, at, booked, example, line, patient

pytestmark = pytest.mark.usefixtures("brief_pooled_tuning")

EVERY_WEIGHT = Weights(0.7, 0.5, 2.0, 1.1, 1.3, -4.0, 2.2, 1.2, 3.0, 1.5)
TYPES = [
    {"id": "routine", "duration": {"distribution": "fixed", "mean_minutes": 10}},
    {"id": "long", "duration": {"distribution": "fixed", "mean_minutes": 30}},
    {"id": "complex", "needs_senior": True, "duration": {"distribution": "fixed", "mean_minutes": 10}},
]


class Given:
    """A table with these weights."""

    def __init__(self, weights):
        self._table = Table("given", Solution(Summary("", 0, 0, "exact", None), {"weights": np.array(weights)}))

    def find(self, need):
        return self._table


def problem_of(config):
    (need,) = Adviser(config).needs(0)
    return need.problem


def called(waiting, tables, clock="10:00", **own):
    """What the senior is advised, with the pooled patients in the junior's line."""
    config = example("paper-call-in", visit_types=TYPES, call_in={"pool": "all", "max_wait_minutes": 60})
    senior = line("senior-1", hours=("08:00-12:00", "13:00-16:00"), **own)
    lines = [line("junior-1", waiting=tuple(one._replace(pooled=True) for one in waiting)), senior]
    lines = [one._replace(skills={**one.skills, "long": one.shifts}) for one in lines]
    return Adviser(config).call_next(lines[1], lines, at(clock), tables)


def first(*args, **kwargs):
    return called(*args, **kwargs).ranked[0].choice.id


@pytest.mark.parametrize(
    ("weights", "newer", "clock", "changes"),
    [
        (Weights(class_slope=2), booked("09:45"), "10:00", {}),
        (Weights(class_intercept=3), booked("09:55"), "10:00", {}),
        (Weights(short=1), patient("09:50"), "10:00", {}),
        (Weights(short_when_busy=1), patient("09:50"), "10:00", {}),
        (Weights(short_before_break=1), patient("11:50"), "11:59", {}),
        (Weights(short_before_end=1), patient("15:50"), "15:59", {}),
        (Weights(scarce=2), patient("09:50", "complex"), "10:00", {}),
        (Weights(backlog=4), patient("09:50", "complex"), "10:00", {}),
        (Weights(booking=1), patient("09:50"), "10:00", {"expected": ((at("10:10"), "routine"),)}),
    ],
)
def test_each_weight_lets_a_newer_patient_pass_a_long_visit(weights, newer, clock, changes):
    older = patient(visit_type="long", waiting_since=at(clock) - 20 * 60)
    assert first([older, newer], Given(Weights()), clock, **changes) == older.id
    assert first([older, newer], Given(weights), clock, **changes) == newer.id


def test_a_physicians_own_patient_gets_a_head_start_and_a_pooled_booking_reserves_nobody():
    older, own = patient("09:40", "long"), booked("09:50")
    pooled_booking = {"expected": ((at("10:10"), "routine"),), "pooled_bookings": frozenset({(at("10:10"), "routine")})}
    assert first([older, patient("09:50")], Given(Weights(booking=1)), **pooled_booking) == older.id
    senior_has_one = line("senior-1", waiting=(own,))
    adviser = Adviser(example("paper-call-in", visit_types=TYPES, call_in={"pool": "all"}))
    lines = [senior_has_one, line("junior-1", waiting=(patient("09:40", pooled=True),))]
    assert adviser.call_next(lines[0], lines, at("10:00"), Given(Weights(own=1))).ranked[0].choice == own
    assert adviser.call_next(lines[0], lines, at("10:00"), Given(Weights())).ranked[0].choice != own


def test_the_urgent_and_the_overdue_come_first_whatever_the_weights():
    order = [
        patient("09:59", "long", urgent=True),
        patient("08:55", "long"),
        patient("09:58"),
        patient("09:10", "long"),
    ]
    advice = called(order[::-1], Given(Weights(short=20)))
    assert [option.choice.id for option in advice.ranked] == [one.id for one in order]
    assert (advice.source, advice.rule, advice.policy_id) == ("policy", "pooled", "given")


def test_without_its_table_the_line_is_first_come():
    older = patient("09:40", "long")
    advice = called([booked("09:45"), older], Unsolved())
    assert (advice.ranked[0].choice.id, advice.source, advice.rule) == (older.id, "fallback", "first_come")


def as_records(problem, day, opening):
    """A simulated day's patients for the kernel, with the physicians in the order in which it has them."""
    names = [one.physician_id for one in sorted(day.lines, key=lambda one: len(one.skills)) if one.shifts]
    types, classes = [one.id for one in problem.visit_types], [one.id for one in problem.classes]
    came = {(one.physician_id, one.patient.appointment_at) for one in day.visitors}
    no_shows = [
        Visitor(math.inf, patient(visit_type=name, appointment_at=start), 0, one.physician_id)
        for one in day.lines
        for start, name in one.expected
        if (one.physician_id, start) not in came
    ]
    patients = np.zeros(len(day.visitors) + len(no_shows), _arrays.PATIENT)
    for row, (arrives, one, seconds, physician_id) in zip(patients, [*day.visitors, *no_shows], strict=True):
        times = np.array([arrives, one.waiting_since, one.appointment_at or arrives])
        row["arrives"], row["due"], row["appointment"] = (times - opening.start) / 60
        row["minutes"], row["visit_type"] = seconds / 60, types.index(one.visit_type)
        row["patient_class"] = classes.index(one.patient_class)
        row["booked_with"] = names.index(physician_id) if physician_id else _arrays.NOBODY
        row["pooled"] = (physician_id, one.appointment_at) not in day.keep_physician
    _draw.link_own_bookings(patients)
    return patients, names


@pytest.mark.parametrize("name", ["family-practice", "skill-mix-practice", "night-urgent-care", "rota-practice"])
def test_the_kernel_calls_whom_the_service_calls(name):
    config = example(name, call_in={"pool": "all", "max_wait_minutes": 50}, assignment={"queue_limit": 100})
    problem, days = problem_of(config), Days(config, Habits(keep_physician_share=0.4))
    curves = np.array(list(class_curves(problem, EVERY_WEIGHT).values()))

    def fewest_skills(one, lines, now):
        return min((other for other in lines if other.shifts), key=lambda other: len(other.skills)).physician_id

    service, compared = decisions(config, Given(EVERY_WEIGHT))._replace(assign=fewest_skills), 0
    for run in range(3):
        for opening, day in zip(days.openings(run), days.week(1, run), strict=True):
            calendar = Staffing(config).calendar
            staff = _arrays.staff_of(problem, as_problem_opening(config, calendar, opening, opening.start, opening.end))
            patients, names = as_records(problem, day, opening)
            rule, room = _arrays.rule_of(problem, EVERY_WEIGHT), np.empty(len(patients), np.int64)
            _kernel.play(staff, _arrays.visits_of(problem), patients, rule, curves, room)
            seen = {
                visitor.patient.id: (names[row["seen_by"]], pytest.approx(row["called_at"]))
                for visitor, row in zip(day.visitors, patients, strict=False)
                if row["seen_by"] != _arrays.NOBODY
            }
            # Deferrals are the kernel's own, so the service gets the patients whom it admitted.
            admitted = day._replace(visitors=[one for one in day.visitors if one.patient.id in seen])
            records = play(admitted, service)
            assert {r.visitor.patient.id: (r.physician_id, (r.called_at - opening.start) / 60) for r in records} == seen
            assert len(seen) > 0.7 * len(day.visitors)
            compared += len(seen)
    assert compared > 500


def test_the_solved_table_beats_one_line_through_the_advisers_and_says_so():
    config = example("family-practice", call_in={"pool": "all"})
    own, pooling = evaluate(config, Solved(), runs=8, seed=3, progress=no_progress)
    by_policy = {outcome.policy: outcome for outcome in pooling.outcomes}
    assert (own.policy, pooling.policy) == ("mosp", "pooled")
    assert 0 < by_policy["one_line_all"].differences["cost"].mean < by_policy["separate_queues"].differences["cost"].low
    (need,) = Adviser(config).needs(0)
    assert "below one line" in pooled_calling.describe(need.problem, Solved().find(need).solution)["reading"]


def test_weights_that_do_not_beat_one_line_are_not_kept(monkeypatch):
    module = importlib.import_module("solvers.pooled_calling.solve")
    monkeypatch.setattr(module, "_tune", lambda *_: Weights(short=-5))
    problem = problem_of(example("family-practice", call_in={"pool": "walk_ins"}))
    solution = pooled_calling.solve(problem)
    (trial,) = solution.summary.figures["against_one_line"]
    assert trial["cost"]["mean"] > 0
    assert solution.summary.figures["follows_one_line"] and not solution.arrays["weights"].any()
    assert "first come" in pooled_calling.describe(problem, solution)["reading"]


@pytest.mark.parametrize(
    "changes",
    [
        {"assignment": {"walk_ins_per_hour": {}}, "same_day_booking": None, "offers": None},
        {"assignment": {"walk_ins_per_hour": {"return": 10_000}, "hourly_profile": {"08": 100}}},
        {"assignment": None, "same_day_booking": None, "offers": None},
        {"physicians": [{"id": "one", "level": "senior", "shifts": [{"hours": "09:00-09:05", "from": "2027-03-01"}]}]},
    ],
)
def test_odd_clinics_get_a_table_and_the_same_one_each_time(changes):
    problem = problem_of(example("family-practice", call_in={"pool": "all"}, **changes))
    one, other = (pooled_calling.solve(replace(problem)) for _ in range(2))
    assert one.arrays["weights"].tolist() == other.arrays["weights"].tolist()
    assert np.isfinite(one.arrays["weights"]).all() and pooled_calling.describe(problem, one)["reading"]


def test_given_arrivals_are_played_in_one_line_or_kept_with_their_physician():
    visitors = numbered(
        [
            Visitor(at("09:00"), patient("09:00"), 30 * 60, None),
            Visitor(at("09:05"), booked("09:05"), 10 * 60, "junior-1"),
            Visitor(at("16:30"), patient("16:30"), 10 * 60, None),
        ]
    )
    day = Day([line("junior-1"), line("senior-1")], visitors)

    def outcome(day, **rule):
        return [(record.physician_id, record.wait_minutes) for record in play(day, one_line(**rule))]

    assert outcome(day, pools_bookings=True) == [("junior-1", 0), ("senior-1", 0), (None, 0)]
    assert outcome(day, pools_bookings=False)[1] == ("junior-1", 25)
    keeping = day._replace(keep_physician=frozenset({("junior-1", at("09:05"))}))
    assert outcome(keeping, pools_bookings=True)[1] == ("junior-1", 25)


def test_hindsight_is_the_least_of_all_schedules():
    rng = np.random.default_rng(0)
    lines = [line("junior-1"), line("senior-1")]
    visitors = numbered(
        Visitor(start := at("08:00") + rng.uniform(-300, 1500), patient(visit_type=name, waiting_since=start), s, None)
        for name, s in zip(["routine"] * 3 + ["complex"] * 2, rng.uniform(200, 1800, 5), strict=True)
    )

    def waiting(order):
        free, total = at("08:00"), 0
        for one in order:
            total += max(0, free - one.arrives)
            free = max(free, one.arrives) + one.seconds
        return total / 60

    schedules = ((order[:cut], order[cut:]) for order in itertools.permutations(visitors) for cut in range(4))
    allowed = (pair for pair in schedules if all(one.patient.visit_type == "routine" for one in pair[0]))
    least = least_waiting(Day(lines, visitors))
    assert least == pytest.approx(min(waiting(junior) + waiting(senior) for junior, senior in allowed))
    assert 0 < least <= waiting_cost(play(Day(lines, visitors), one_line(pools_bookings=True)), 180)
