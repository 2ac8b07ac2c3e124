"""What a model's adviser is given and what it answers.

An adviser (one for each config section, in its model's package) is built once for a config version. It compiles the
config into problems, and turns the clinic's state and the solved tables into a ranked, explained answer.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Final, Generic, Literal, NamedTuple, Protocol, TypeVar, get_args

from solvers.clinic.courses import Bookable, Prices
from solvers.clinic.day_sheet import DaySheet
from solvers.solution import Solution

Kind = Literal["assignment", "call_in", "priority_booking", "same_day_booking", "offers"]
WHOLE_CLINIC: Final = "clinic"
"""The kind of the comparison that covers every decision at once."""
SOLVERS: tuple[str, ...] = (
    *get_args(Kind),
    "priority_booking.by_rota",
    "offers.by_rota",
    "course_booking",
    "skill_assignment",
    "pooled_calling",
)
"""The packages in `solvers` that a worker can run."""
Choice = TypeVar("Choice")


@dataclass(frozen=True, eq=False)
class Need:
    """A table that a clinic uses. Hashed by identity: an adviser makes each one once and keeps it."""

    kind: Kind
    problem: Any
    """The frozen `Problem` of its solver."""
    label: str
    """What tells it from the clinic's other tables, such as "2 juniors, 1 senior, 8.7 walk-ins an hour"."""
    solver: str | None = None
    """The package in `solvers` that solves it, if that is not the one named as its kind. One of `SOLVERS`."""


@dataclass(frozen=True, eq=False)
class Table:
    id: str
    solution: Solution


class Tables(Protocol):
    def find(self, need: Need) -> Table | None:
        """The solved table, or None while there is none. Asking for an unplanned table queues its solve."""


class Option(NamedTuple, Generic[Choice]):
    choice: Choice
    extra_cost: float | None
    """What it would cost more than the best option; None where the rule has no measure of that."""


@dataclass(frozen=True, slots=True)
class Advice(Generic[Choice]):
    """Options, best first. A rule that needs no table is a `policy` with no `policy_id`."""

    ranked: Sequence[Option[Choice]]
    source: Literal["policy", "fallback"]
    rule: str
    """The name of the policy or baseline that decided."""
    policy_id: str | None
    reason: str
    """One plain sentence that a receptionist could read out."""
    cost_unit: str | None = None


@dataclass(frozen=True, slots=True)
class DayRequest:
    visit_type: str
    priority: str | None
    requested_on: date
    """Targets count from this date, which is in the past for a request that has been on the waitlist."""
    earliest_date: date | None
    slots: int | None = None
    """This visit's own length, in place of its type's."""
    due_date: date | None = None
    """In place of the priority's target."""


class CourseTerms(NamedTuple):
    """How a day policy has one course booked, and what its decision then says of itself."""

    dates: Bookable
    prices: Prices
    source: Literal["policy", "fallback"]
    rule: str
    policy_id: str | None = None
    due: date | None = None


class MadeToday(NamedTuple):
    day: date
    follow_up: bool


class BookView(Protocol):
    """The appointment book as a day policy sees it, in the clinic's own dates."""

    @property
    def today(self) -> date: ...

    @property
    def last_day(self) -> date:
        """The end of the booking horizon."""

    @property
    def memory(self) -> Mapping[str, Any]:
        """What the day policy last returned from `start_day`; empty at first."""

    def sheet(self, day: date) -> DaySheet:
        """A day as it can be booked now. A closed day has no columns."""

    def made_today(self) -> Sequence[MadeToday]:
        """The live bookings and holds that were asked for today."""


class DayAdviser(Protocol):
    def needs(self, now: float) -> Mapping[Need, float]:
        """The tables that the rota calls for within the horizon, each with the instant of its first use."""

    def rank_days(self, request: DayRequest, book: BookView, tables: Tables) -> Advice[date]:
        """Days on which `sheet.best_place` finds room, best first; none if the request fits nowhere."""

    def plan_round(
        self, requests: Sequence[DayRequest], book: BookView, tables: Tables
    ) -> Sequence[tuple[int, Advice[date] | None]]:
        """The order in which to place a waitlist, by index, with each request's day if the round chose one.

        A request with no advice, or whose day turns out to have no room, is placed by `rank_days` in its turn.
        """

    def start_day(self, book: BookView, tables: Tables) -> Mapping[str, Any]:
        """Called once as a new day begins. The JSON that it returns is stored, and is `book.memory` after."""
