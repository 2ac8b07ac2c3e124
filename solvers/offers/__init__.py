"""Offers: which slots to show a caller who has a preferred physician and time."""

from solvers.offers._describe import describe
from solvers.offers.policy import Baseline, Offer, Policy, Slot
from solvers.offers.problem import Physician, Problem, Visit
from solvers.offers.simulate import simulate
from solvers.offers.solve import VERSION, solve

__all__ = [
    "VERSION",
    "Baseline",
    "Offer",
    "Physician",
    "Policy",
    "Problem",
    "Slot",
    "Visit",
    "describe",
    "simulate",
    "solve",
]
