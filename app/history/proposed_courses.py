"""Writes the lengths of courses of treatment into a config."""

from collections import Counter
from typing import Any

from app.clinics.sections import MOST_VISITS, Priority, PriorityBookingConfig
from app.history.draft import Draft, rounded
from app.history.schemas import CourseLengths, Difference

_MOST_SLOTS = 96


def propose_courses(draft: Draft, section: PriorityBookingConfig, found: dict[str, CourseLengths]) -> None:
    has_own = any(priority.id in found for priority in section.priorities)
    for index, priority in enumerate(section.priorities):
        lengths = found.get(priority.id if has_own else "all")
        if lengths is None:
            continue
        with draft.step(f"courses of {priority.id}"):
            draft.put(("priority_booking", "priorities", index, "courses"), _mix(draft, priority, lengths))
            draft.differences.append(
                Difference(
                    field=f"priority_booking.priorities[{index}].courses",
                    label=f"{priority.id}: mean visits in a course",
                    current=rounded(_mean_visits(priority)),
                    proposed=rounded(lengths.mean_visits),
                    count=lengths.count,
                )
            )
    if found["all"].most_visits > MOST_VISITS:
        draft.notes.append(f"Courses of over {MOST_VISITS} visits are in the config as {MOST_VISITS}.")


def _mean_visits(priority: Priority) -> float:
    total = sum(course.weight for course in priority.courses)
    return sum(course.visits * course.weight for course in priority.courses) / total if total else 1


def _usual_slots(priority: Priority) -> int | None:
    """The mean length of a visit in the courses that state one."""
    visits = [(course.slots, course.visits * course.weight) for course in priority.courses if course.slots]
    total = sum(count for _, count in visits)
    return round(sum(slots * count for slots, count in visits) / total) if total else None


def _mix(draft: Draft, priority: Priority, lengths: CourseLengths) -> list[dict[str, Any]]:
    """Courses keep their usual spacing. With one visit type, each length of course has its own length of visit."""
    weights: Counter[tuple[int, int | None]] = Counter()
    for entry in lengths.by_visits:
        slots = _usual_slots(priority)
        if entry.mean_minutes and len(draft.clinic.visit_types) == 1:
            slots = min(_MOST_SLOTS, max(1, round(entry.mean_minutes / draft.clinic.slot_minutes)))
        weights[min(entry.visits, MOST_VISITS), slots] += entry.count
    mix = []
    for (visits, slots), weight in weights.items():
        course: dict[str, Any] = {"visits": visits, "weight": weight}
        if slots:
            course["slots"] = slots
        if priority.courses and all(current.every == "week" for current in priority.courses):
            course["every"] = "week"
        mix.append(course)
    return mix
