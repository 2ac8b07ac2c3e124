"""A call-in table as plain JSON."""

from typing import Any

from solvers.call_in.policy import switching_curves
from solvers.call_in.problem import Problem
from solvers.solution import Solution


def describe(problem: Problem, solution: Solution) -> dict[str, Any]:
    """`reading`, `columns` and `rows`, and for the picture one straight line for each class.

    `curves` is a list of `{class, aversion_per_minute, slope, intercept}`. A patient's revised wait is
    slope × minutes waited + intercept, in minutes of `reference_class`, and the greatest is called first.
    """
    curves = switching_curves(problem, solution)
    expected = problem.expected_wait_minutes
    reference = problem.classes[0].id
    by_aversion = sorted(problem.classes, key=lambda patient_class: patient_class.aversion_per_minute)
    patient, impatient = by_aversion[0], by_aversion[-1]
    if patient.aversion_per_minute == impatient.aversion_per_minute:
        reading = "All patients mind waiting equally, so whoever has waited longest is called first."
    else:
        slope, intercept = curves[impatient.id]
        other_slope, other_intercept = curves[patient.id]
        level = (slope * expected + intercept - other_intercept) / other_slope
        reading = (
            f"A patient of class {impatient.id} who has waited {expected:.0f} minutes is called before one "
            f"of class {patient.id} who has waited less than {level:.0f}."
        )
    lines = [(c.id, c.aversion_per_minute, *curves[c.id]) for c in problem.classes]
    return {
        "reading": reading,
        "columns": ["Class", "Aversion a minute", "Slope", "Intercept, minutes"],
        "rows": [[name, aversion, round(a, 3), round(b, 1)] for name, aversion, a, b in lines[:25]],
        "reference_class": reference,
        "expected_wait_minutes": expected,
        "curves": [
            {"class": name, "aversion_per_minute": aversion, "slope": a, "intercept": b}
            for name, aversion, a, b in lines
        ],
    }
