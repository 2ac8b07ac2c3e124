"""Call-in: who goes in next, when some classes of patient mind waiting more than others."""

from solvers.call_in._describe import describe
from solvers.call_in.problem import PatientClass, Problem
from solvers.call_in.solve import VERSION, solve

__all__ = ["VERSION", "PatientClass", "Problem", "describe", "solve"]
