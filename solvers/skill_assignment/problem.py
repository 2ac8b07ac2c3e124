"""The problem: staff on duty with any skills, each with their own queue, and the walk-ins that they face."""

from dataclasses import dataclass

from solvers.durations import Duration


@dataclass(frozen=True)
class VisitType:
    id: str
    duration: Duration
    walk_ins_per_hour: float
    """At arrival level 1."""
    may_defer_early: bool = False
    """Whether such a patient is deferred while there is room, if seeing them would cost more."""


@dataclass(frozen=True, order=True)
class Team:
    """Physicians who see the same visit types."""

    visit_types: tuple[str, ...]
    physicians: int


@dataclass(frozen=True)
class Problem:
    teams: tuple[Team, ...]
    visit_types: tuple[VisitType, ...]
    """Those that some team sees."""
    arrival_levels: tuple[float, ...]
    """The multipliers of the walk-in rates. The table has a row for each."""
    queue_limit: int
    """The most patients with one physician, the one in the room included."""
    deferral_cost_minutes: float
    """Sending a patient home counts as this many minutes of waiting."""

    def __post_init__(self) -> None:
        if not self.arrival_levels or not all(team.physicians > 0 for team in self.teams):
            raise ValueError("Give at least one arrival level, and every team a physician.")
        if {name for team in self.teams for name in team.visit_types} != {visit.id for visit in self.visit_types}:
            raise ValueError("Give exactly the visit types that the teams see.")

    @property
    def walk_ins_per_hour(self) -> float:
        return sum(visit.walk_ins_per_hour for visit in self.visit_types)

    @property
    def typical_minutes(self) -> float:
        """The mean length of a walk-in's visit."""
        if not self.walk_ins_per_hour:
            return 1.0
        work = sum(visit.walk_ins_per_hour * visit.duration.mean_minutes for visit in self.visit_types)
        return work / self.walk_ins_per_hour
