"""Assignment: which physician gets a walk-in, when only seniors can see complex patients."""

from solvers.assignment._describe import describe
from solvers.assignment.problem import Problem
from solvers.assignment.solve import VERSION, solve

__all__ = ["VERSION", "Problem", "describe", "solve"]
