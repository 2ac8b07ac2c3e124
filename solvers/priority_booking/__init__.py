"""Which day to book, when patients have wait targets."""

from solvers.priority_booking._demand import Demand
from solvers.priority_booking._describe import describe
from solvers.priority_booking._ledger import Run
from solvers.priority_booking._priced import solved_policy
from solvers.priority_booking._round import plan_round
from solvers.priority_booking.policy import Baseline, Book, Choice, Policy, Request
from solvers.priority_booking.problem import Priority, Problem, Stretch, VisitType
from solvers.priority_booking.simulate import simulate
from solvers.priority_booking.solve import VERSION, solve

__all__ = [
    "VERSION",
    "Baseline",
    "Book",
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
