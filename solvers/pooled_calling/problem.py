"""The pooled calling problem: some typical days of a clinic, and the patients who come on them."""

from dataclasses import dataclass, field

from solvers.call_in import PatientClass
from solvers.clinic.habits import Habits
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN
from solvers.durations import Duration


@dataclass(frozen=True)
class VisitType:
    id: str
    duration: Duration
    booked_minutes: float
    """How much of the book one appointment takes."""
    walk_ins_per_hour: float
    """At arrival level 1."""
    bookings_per_day: float
    pools_bookings: bool
    """Whether a booked patient joins the pooled line, unless they ask to keep their physician."""


@dataclass(frozen=True, order=True)
class Shift:
    """Unbroken work. Times are minutes from the start of its day."""

    start: float
    end: float
    visit_types: tuple[str, ...]
    bookable: bool = True


@dataclass(frozen=True, order=True)
class Physician:
    shifts: tuple[Shift, ...]
    """In order; at least one."""
    overtime_minutes: float = 0.0
    """How long after the last shift a visit may still start."""


@dataclass(frozen=True, order=True)
class Opening:
    """One day or night, from an empty waiting room to an empty one."""

    physicians: tuple[Physician, ...]
    """Of several who are free when a patient comes, the first is asked first."""
    arrival_levels: tuple[tuple[float, float, float], ...]
    """First minute, end minute and the multiplier of the walk-in rates, for each stretch in which walk-ins come."""
    occurrences: int = 1
    """How common such a day is, on any scale."""


@dataclass(frozen=True)
class Problem:
    openings: tuple[Opening, ...]
    """The kinds of day to tune on."""
    visit_types: tuple[VisitType, ...]
    classes: tuple[PatientClass, ...]
    """They include `appointment` and `walk_in`."""
    expected_wait_minutes: float
    """The wait at which a patient's disutility is 1."""
    max_wait_minutes: float | None
    """Whoever has waited this long goes first, whatever the table says."""
    queue_limit: int
    """Walk-ins are deferred at about this many patients for each physician who could see them."""
    deferral_cost_minutes: float
    habits: Habits = field(default_factory=Habits)

    def __post_init__(self) -> None:
        if not {APPOINTMENT, WALK_IN} <= {patient_class.id for patient_class in self.classes}:
            raise ValueError(f"The classes must include {APPOINTMENT} and {WALK_IN}.")
        if not self.visit_types:
            raise ValueError("Give at least one visit type.")
        if not all(opening.physicians and all(p.shifts for p in opening.physicians) for opening in self.openings):
            raise ValueError("Give every opening a physician, and every physician a shift.")

    @property
    def typical_minutes(self) -> float:
        """The mean length of a visit, as if a day had eight hours of walk-ins. It is the unit of the weights."""
        counts = [8 * visit.walk_ins_per_hour + visit.bookings_per_day for visit in self.visit_types]
        if not any(counts):
            counts = [1.0] * len(counts)
        means = [visit.duration.mean_minutes for visit in self.visit_types]
        return sum(count * mean for count, mean in zip(counts, means, strict=True)) / sum(counts)

    def patients_in(self, opening: Opening) -> float:
        """How many walk-ins and booking requests that day has, on average."""
        hours = sum((end - start) / 60 * level for start, end, level in opening.arrival_levels)
        return sum(visit.walk_ins_per_hour * hours + visit.bookings_per_day for visit in self.visit_types)
