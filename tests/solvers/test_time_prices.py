import random

import pytest

from solvers.clinic.day_sheet import Column, span
from solvers.clinic.tidy_places import tidy_starts
from solvers.clinic.time_prices import Step, Work, marginal_costs


def column(slots):
    whole = span(0, slots)
    return Column("a", False, tuple(range(slots)), whole, whole, whole >> 1, {"any": whole}, (), whole, whole)


def test_more_work_costs_what_it_holds_up():
    """Far behind, a minute more is a minute more at every later step. Far ahead, it is free."""
    steps = [Step(15, 1, ends_day=False)] * 3 + [Step(15, 11, ends_day=True)]
    behind = marginal_costs(steps * 2, [Work(60, 4)] * 8)
    assert [cost.mean for cost in behind] == pytest.approx([14, 13, 12, 11] * 2)
    assert max(cost.mean for cost in marginal_costs(steps, [Work(1, 1)] * 4)) < 1e-6


def test_variability_costs_most_early_in_a_full_day():
    costs = marginal_costs([Step(15, 1, ends_day=False)] * 16, [Work(14, 100)] * 16)
    by_variance = [cost.variance for cost in costs]
    assert by_variance[0] > by_variance[8] > by_variance[-1] > 0


@pytest.mark.parametrize("sizes", [(1,), (1, 2), (1, 2, 4), (2, 4), (2, 3), (1, 2, 3, 4)])
def test_any_tidy_start_leaves_room_for_whatever_packing_would_take(sizes):
    rng = random.Random(1)
    for _ in range(200):
        left = rng.randint(6, 24)
        day = column(left)
        while left >= (slots := rng.choice(sizes)):
            _, positions = tidy_starts(day, "any", slots, sizes)
            day, left = day._replace(free=day.free & ~span(rng.choice(positions), slots)), left - slots
