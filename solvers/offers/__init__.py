"""Offers: which slots to show a caller who has a preferred physician and time."""

from solvers.offers._describe import describe
from solvers.offers.problem import Physician, Problem, Visit
from solvers.offers.solve import VERSION, solve

__all__ = ["VERSION", "Physician", "Problem", "Visit", "describe", "solve"]
