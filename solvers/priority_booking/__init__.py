"""Which day to book, when patients have wait targets."""

from solvers.priority_booking._describe import describe
from solvers.priority_booking.problem import Priority, Problem, Stretch, VisitType
from solvers.priority_booking.solve import VERSION, solve

__all__ = ["VERSION", "Priority", "Problem", "Stretch", "VisitType", "describe", "solve"]
