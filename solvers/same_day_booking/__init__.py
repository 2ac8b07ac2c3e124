"""Same-day booking: today or a later day, when patients who wait are more likely to stay away."""

from solvers.same_day_booking._describe import describe
from solvers.same_day_booking.problem import Problem, ShowCurve, ShowSteps, limits_for
from solvers.same_day_booking.solve import VERSION, solve

__all__ = ["VERSION", "Problem", "ShowCurve", "ShowSteps", "describe", "limits_for", "solve"]
