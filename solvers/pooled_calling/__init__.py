"""Pooled calling: whom a free physician calls, when patients share one line. Internal to the service."""

from solvers.pooled_calling._describe import describe as describe
from solvers.pooled_calling.problem import Problem as Problem
from solvers.pooled_calling.solve import VERSION as VERSION
from solvers.pooled_calling.solve import solve as solve
