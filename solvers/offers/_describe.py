"""A solved table as slot values over time."""

from typing import Any

import numpy as np

from solvers.offers._grid import Floats
from solvers.offers.problem import Problem
from solvers.solution import Solution


def describe(problem: Problem, solution: Solution) -> dict[str, Any]:
    """`reading`, `columns` and `rows`, and the data of the picture.

    A slot's value is what it can still be expected to earn if it is kept free. It is null at a moment by
    which the slot had gone on every simulated day.

    - `elapsed`: the moments, as shares of the booking window from 0 to 1; the horizontal axis.
    - `physicians`: in the problem's order, each with `senior`, `revenue_per_slot`, `starts` ("HH:MM"),
      `values[moment][slot]`, and `mean[moment]` over their slots.
    - `expected_revenue` and `lp_bound`, as in the summary.
    """
    values, figures = solution.arrays["slot_values"], solution.summary.figures
    elapsed = (solution.arrays["moments"] / problem.periods).round(4).tolist()
    physicians = [
        {
            "senior": physician.senior,
            "revenue_per_slot": physician.revenue_per_slot,
            "starts": [f"{minute // 60:02}:{minute % 60:02}" for minute in physician.starts],
            "values": [
                [_rounded(value) for value in row] for row in values[:, number, : len(physician.starts)].tolist()
            ],
            "mean": [_mean(row) for row in values[:, number]],
        }
        for number, physician in enumerate(problem.physicians)
    ]
    rows = [
        [f"{share:.0%}", _rounded(grid[grid >= 0].min()), _mean(grid), _rounded(grid.max())]
        for share, grid in zip(elapsed, values, strict=True)
        if (grid >= 0).any()
    ]
    return {
        "reading": (
            f"When booking opens a free slot is worth {_mean(values[0]):g} on average, so a caller is shown "
            "the slots that earn most above their worth; the day should earn "
            f"{figures['expected_revenue']:,.2f}, and no policy could earn over {figures['lp_bound']:,.2f}."
        ),
        "columns": ["Booking window gone", "Lowest slot value", "Mean slot value", "Highest slot value"],
        "rows": rows,
        "elapsed": elapsed,
        "physicians": physicians,
        "expected_revenue": figures["expected_revenue"],
        "lp_bound": figures["lp_bound"],
    }


def _rounded(value: float) -> float | None:
    return None if value < 0 else round(float(value), 2)


def _mean(values: Floats) -> float | None:
    known = values[values >= 0]
    return _rounded(float(np.mean(known))) if len(known) else None
