"""Assignment where skills are not just junior and senior. Internal to the service."""

from solvers.skill_assignment._describe import describe as describe
from solvers.skill_assignment.problem import Problem as Problem
from solvers.skill_assignment.solve import VERSION as VERSION
from solvers.skill_assignment.solve import solve as solve
