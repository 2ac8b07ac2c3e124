import itertools

import pytest

from app.clinics.config_errors import ConfigError
from app.decisions.assignment.adviser import Adviser
from app.decisions.assignment.evaluate import evaluate
from app.decisions.simulated_days import Days
from solvers.assignment.policy import Lookup
from solvers.assignment.problem import table_size_bound
from solvers.solution import no_progress
from tests.support.queues import Solved, Unsolved, at, example, line, patient

LUNCH = ("08:00-12:00", "13:00-16:00")


def advise(lines, clock="09:00", visit_type="routine", tables=None, urgent=False, **section):
    adviser = Adviser(example("paper-assignment", assignment=section))
    return adviser.assign(patient(clock, visit_type, urgent=urgent), lines, at(clock), tables or Solved())


def chosen(*args, **kwargs):
    return advise(*args, **kwargs).ranked[0].choice


def staff(juniors, seniors, hours):
    levels = ["junior"] * juniors + ["senior"] * seniors
    return [{"id": f"{level}-{n}", "level": level, "hours": hours(n)} for n, level in enumerate(levels)]


@pytest.mark.parametrize("early_deferral", [False, True])
def test_where_the_model_holds_the_adviser_follows_the_table(early_deferral):
    adviser = Adviser(example("paper-assignment", assignment={"early_deferral": early_deferral}))
    (need,) = adviser.needs(at("00:00"))
    lookup = Lookup(need.problem, Solved().find(need).solution)
    for junior, senior in itertools.product(range(11), repeat=2):
        advice = adviser.assign(patient(), [line("junior-1", junior), line("senior-1", senior)], at("09:00"), Solved())
        expected = {"junior": "junior-1", "senior": "senior-1", "defer": None}[lookup.choose([junior], [senior])]
        assert (advice.ranked[0].choice, advice.source) == (expected, "policy")
        costs = [option.extra_cost or 0 for option in advice.ranked]
        assert costs == sorted(costs)
        assert costs[0] == 0


def test_falls_back_without_a_table_or_past_the_states_that_it_describes():
    lines = [line("junior-1", 2), line("senior-1", 1)]
    assert chosen(lines) == "junior-1"
    advice = advise(lines, tables=Unsolved())
    assert (advice.ranked[0].choice, advice.source, advice.policy_id) == ("senior-1", "fallback", None)
    assert advise([line("junior-1", 11), line("senior-1", 1)]).source == "fallback"


@pytest.mark.parametrize(
    ("policy", "heads", "expected"),
    [
        ("shortest_queue", (1, 1), "junior-1"),
        ("shortest_queue", (2, 1), "senior-1"),
        ("free_choice", (0, 9), "senior-1"),
        ("free_choice", (0, 10), "junior-1"),
    ],
)
def test_baselines(policy, heads, expected):
    advice = advise([line("junior-1", heads[0]), line("senior-1", heads[1])], policy=policy)
    assert (advice.ranked[0].choice, advice.source, advice.rule) == (expected, "policy", policy)


def test_without_the_section_the_shortest_queue_has_no_limit():
    adviser = Adviser(example("paper-assignment", assignment=None))
    advice = adviser.assign(patient(), [line("junior-1", 21), line("senior-1", 20)], at("09:00"), Unsolved())
    assert (adviser.needs(at("00:00")), advice.ranked[0].choice, advice.source) == ({}, "senior-1", "policy")


@pytest.mark.parametrize(
    ("clock", "senior", "why"),
    [
        ("03:00", line("senior-1"), "closed"),
        ("16:00", line("senior-1", overtime=60), "closed"),
        ("09:00", line("senior-1", hours=()), "no senior"),
        ("09:00", line("senior-1", hours=("13:00-16:00",)), "no senior"),
        ("09:00", line("senior-1", 10), "full"),
        ("15:50", line("senior-1", 2), "too late"),
    ],
)
def test_a_deferral_says_why_and_an_urgent_patient_is_never_deferred(clock, senior, why):
    lines = [line("junior-1"), senior]
    advice = advise(lines, clock, "complex")
    assert advice.ranked[0].choice is None
    assert why in advice.reason
    assert chosen(lines, clock, "complex", urgent=True) == "senior-1"


def test_patients_queue_before_opening_over_lunch_and_into_overtime():
    lines = [line("junior-1", hours=()), line("senior-1", 2, LUNCH, overtime=30)]
    assert [chosen(lines, clock) for clock in ("07:00", "12:10", "15:50")] == ["senior-1"] * 3


@pytest.mark.parametrize("policy", ["optimal", "shortest_queue"])
def test_a_later_shift_is_chosen_only_if_nobody_could_start_the_patient_sooner(policy):
    later = line("junior-1", hours=("09:45-16:00",))
    assert chosen([later, line("senior-1", 2)], policy=policy) == "senior-1"
    assert chosen([later, line("senior-1", 9)], policy=policy) == "junior-1"


def test_an_urgent_patient_goes_to_the_first_free_room():
    lines = [line("junior-1", in_room=patient(called_at=at("09:00"))), line("senior-1", 10)]
    assert chosen(lines, urgent=True) == "senior-1"


def test_a_walk_in_is_kept_from_delaying_booked_patients():
    lines = [line("junior-1", expected=((at("09:01"), "routine"), (at("09:09"), "routine"))), line("senior-1")]
    assert chosen(lines) == "senior-1"
    assert chosen(lines, "09:30") == "junior-1"


def test_an_absence_asks_for_an_unplanned_table_once():
    adviser, tables = Adviser(example("paper-assignment")), Unsolved()
    for _ in range(2):
        adviser.assign(patient(), [line("junior-1", hours=()), line("senior-1")], at("09:00"), tables)
    first, second = tables.asked
    assert first is second
    assert (first.problem.juniors, first.problem.seniors) == (0, 1)


def test_every_moment_uses_the_planned_table_whose_times_say_so():
    config = example("general-hospital", timezone="UTC")
    adviser = Adviser(config)
    assert len(adviser.needs(at("00:00"))) == 10
    for day in Days(config).week(0, 0):
        midnight = day.lines[0].shifts[0][0] - 8 * 3600
        for minute in range(6 * 60, 17 * 60, 10):
            tables = Unsolved()
            lines = [one._replace(expected=()) for one in day.lines]
            adviser.assign(patient(visit_type="return"), lines, midnight + minute * 60, tables)
            (need,) = tables.asked
            assert adviser.needs(midnight + minute * 60)[need] == midnight + minute * 60


def test_many_tables_share_a_memory_budget():
    profile = {f"{hour:02}": 1 + hour / 100 for hour in range(24)}
    physicians = staff(4, 4, lambda _: {"mon": ["00:00-24:00"]})
    needs = Adviser(example("paper-assignment", physicians=physicians, assignment={"hourly_profile": profile})).needs(
        at("00:00")
    )
    assert len(needs) == 24
    assert sum(table_size_bound(need.problem) for need in needs) <= 8_000_000


def test_configs_past_the_limits_are_refused():
    with pytest.raises(ConfigError, match="queue_limit"):
        Adviser(example("paper-assignment", physicians=staff(100, 100, lambda _: {"mon": ["08:00-12:00"]})))
    staggered = staff(70, 70, lambda n: {"mon": [f"{n // 60:02}:{n % 60:02}-{12 + n // 60}:{n % 60:02}"]})
    with pytest.raises(ConfigError, match="tables"):
        Adviser(example("paper-assignment", physicians=staggered))


def test_steady_state_simulation_meets_the_exact_costs():
    _, steady = evaluate(example("paper-assignment"), Solved(), runs=10, seed=1, progress=no_progress)
    for outcome, exact in zip(steady.outcomes, (239.25, 247.59, 850.22), strict=True):
        cost = outcome.values["cost"]
        assert abs(cost.mean - exact) < cost.high - cost.low < 0.4 * exact


def test_a_what_if_with_other_staff_faces_the_same_walk_ins():
    config = example("family-practice")
    more = example("family-practice", physicians=staff(3, 1, lambda _: {"mon": ["08:00-12:00", "13:00-17:00"]}))
    one, other = (
        [(v.arrives, v.seconds) for v in Days(c).week(5, 0)[0].visitors if v.physician_id is None]
        for c in (config, more)
    )
    assert one
    assert one == other


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"assignment": {"walk_ins_per_hour": {}}},
        {"assignment": {"hourly_profile": {"09": 0}, "early_deferral": True, "queue_limit": 1}},
        {"physicians": staff(0, 1, lambda _: {"sun": ["00:00-03:00"]})},
    ],
)
def test_evaluates_odd_clinics_repeatably(changes):
    config = example("family-practice", **changes)
    first, second = (evaluate(config, Solved(), runs=2, seed=1, progress=no_progress) for _ in range(2))
    assert first == second
    assert [outcome.policy for outcome in first[0].outcomes] == ["optimal", "shortest_queue", "free_choice"]
    assert first[0].outcomes[0].values["idle"].mean >= 0
