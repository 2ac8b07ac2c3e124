"""Assignment: which physician gets a walk-in, when only seniors can see complex patients."""

from solvers.assignment.describe import describe
from solvers.assignment.policy import Lookup
from solvers.assignment.problem import Problem
from solvers.assignment.simulate import Trial, cost_per_hour, simulate
from solvers.assignment.solve import VERSION, solve

__all__ = ["VERSION", "Lookup", "Problem", "Trial", "cost_per_hour", "describe", "simulate", "solve"]
