"""When to start a course of visits, when patients have wait targets. Internal to the service."""

from solvers.course_booking._describe import describe as describe
from solvers.course_booking.problem import Problem as Problem
from solvers.course_booking.solve import VERSION as VERSION
from solvers.course_booking.solve import solve as solve
