"""The solver of a `RotaProblem`, under the names that a worker looks for. Internal to the service."""

from solvers import offers
from solvers.offers.rota_problem import RotaProblem

VERSION = offers.VERSION
Problem = RotaProblem
solve = offers.solve
describe = offers.describe
