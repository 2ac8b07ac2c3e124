"""Call-in: who goes in next, when some classes of patient mind waiting more than others."""

from solvers.call_in.describe import describe
from solvers.call_in.policy import first_come, mosp, sequence, switching_curves, time_benchmark
from solvers.call_in.problem import PatientClass, Problem
from solvers.call_in.simulate import Arrival, Session, best_in_hindsight, simulate
from solvers.call_in.solve import VERSION, solve

__all__ = [
    "VERSION",
    "Arrival",
    "PatientClass",
    "Problem",
    "Session",
    "best_in_hindsight",
    "describe",
    "first_come",
    "mosp",
    "sequence",
    "simulate",
    "solve",
    "switching_curves",
    "time_benchmark",
]
