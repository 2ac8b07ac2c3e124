"""Estimates of the models' parameters from a clinic's history.

Every estimate has its sample size, a 95% interval and, where the models assume something that the data can
contradict, a `Check`. An estimator raises `TooLittleData` where it would otherwise have to guess. scipy is
imported on first use, so the result types are cheap to import.
"""

from solvers.fitting._choice import ChoiceFit, Coefficient, fit_choice
from solvers.fitting._durations import DurationFit, MedianFit, fit_duration, fit_median
from solvers.fitting._rates import RateFit, fit_rate
from solvers.fitting._results import Check, Interval, TooLittleData
from solvers.fitting._show_rates import ShowCurveFit, ShowRate, ShowStep, fit_show_curve

__all__ = [
    "Check",
    "ChoiceFit",
    "Coefficient",
    "DurationFit",
    "Interval",
    "MedianFit",
    "RateFit",
    "ShowCurveFit",
    "ShowRate",
    "ShowStep",
    "TooLittleData",
    "fit_choice",
    "fit_duration",
    "fit_median",
    "fit_rate",
    "fit_show_curve",
]
