"""Which day to book, when patients have wait targets."""

from solvers.priority_booking._describe import describe
from solvers.priority_booking._round import plan_round
from solvers.priority_booking.policy import Baseline, Choice, Policy, Request, solved_policy
from solvers.priority_booking.problem import Priority, Problem, Stretch, VisitType
from solvers.priority_booking.simulate import Demand, Run, simulate
from solvers.priority_booking.solve import VERSION, solve

__all__ = [
    "VERSION",
    "Baseline",
    "Choice",
    "Demand",
    "Policy",
    "Priority",
    "Problem",
    "Request",
    "Run",
    "Stretch",
    "VisitType",
    "describe",
    "plan_round",
    "simulate",
    "solve",
    "solved_policy",
]
