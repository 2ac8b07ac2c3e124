"""The calling order with late patients, and the play that foresees a pooled line."""

import math
import random

import pytest

from app.decisions.call_in.adviser import Adviser
from app.decisions.simulated_queues import decisions
from solvers.call_in.policy import first_come, sequence
from solvers.clinic.calling import CallingRule
from solvers.clinic.day_simulator import Day, Visitor, play
from tests.support.queues import Unsolved, at, booked, example, line, patient


def somebody(chance):
    since = f"{chance.randint(9, 10):02}:{chance.randint(0, 59):02}"
    if chance.random() < 0.3:
        return patient(since, urgent=chance.random() < 0.1)
    return booked(since, late=chance.random() < 0.5, booked_at=chance.random())


@pytest.mark.parametrize("rank", [first_come, sequence])
@pytest.mark.parametrize("max_wait", [math.inf, 3600])
def test_the_order_shown_is_the_order_in_which_patients_are_called(rank, max_wait):
    rule, chance, now = CallingRule(rank, max_wait), random.Random(1), at("10:30")
    for _ in range(200):
        waiting = [somebody(chance) for _ in range(7)]
        for shown in rule.order(waiting, now):
            assert rule.first(waiting, now) == shown
            waiting.remove(shown)
            if shown.late and 0 <= now - shown.waiting_since < max_wait:
                assert all(other.late or other.waiting_since > now for other in waiting if other.appointment_at)


def test_with_fixed_lengths_a_pooled_lines_waits_are_those_of_the_simulator():
    minutes = {"routine": 7, "complex": 19}
    visit_types = [
        {"id": name, "needs_senior": name == "complex", "duration": {"distribution": "fixed", "mean_minutes": length}}
        for name, length in minutes.items()
    ]
    config = example("paper-call-in", visit_types=visit_types, call_in={"policy": "first_come", "pool": "walk_ins"})
    chance = random.Random(2)
    for _ in range(20):
        lines = [line("junior-1", hours=("08:00-08:30", "09:00-16:00")), line("senior-1", hours=("08:01-16:00",))]
        waiting = [patient(f"07:{n:02}", chance.choice(list(minutes)), pooled=True) for n in range(12)]
        visitors = [Visitor(one.waiting_since, one, minutes[one.visit_type] * 60, None) for one in waiting]
        records = play(Day(lines, visitors), decisions(config, Unsolved()))
        full = [lines[0], lines[1]._replace(waiting=tuple(waiting))]
        told = Adviser(config).pooled_waits(full, at("07:30"), Unsolved())
        for record in records:
            assert told[record.visitor.patient.id] == pytest.approx([(record.called_at - at("07:30")) / 60] * 3)


def test_a_pooled_estimate_is_reused_only_while_the_room_and_the_time_stand_still():
    room = Adviser(example("paper-call-in", call_in={"policy": "first_come", "pool": "walk_ins"}))
    waiting = patient("07:00", pooled=True)
    lines = [line("senior-1", waiting=(waiting,))]
    told = room.pooled_waits(lines, at("07:30"), Unsolved())
    assert room.pooled_waits(lines, at("07:30") + 1, Unsolved()) is told
    assert room.pooled_waits(lines, at("07:40"), Unsolved())[waiting.id].minutes == 20
    later = [line("senior-1", hours=("09:00-16:00",), waiting=(waiting,))]
    assert room.pooled_waits(later, at("07:40"), Unsolved())[waiting.id].minutes == 80
