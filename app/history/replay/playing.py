"""Plays a past day in the day simulator. No rule here sees when a patient was really called."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from app.clinics.config import ClinicConfig
from app.decisions.advice import Tables
from app.decisions.simulated_queues import decisions, worked_time
from app.history.replay.practice import Practice
from app.history.replay.staff import PastDay
from app.history.replay.visits import Visit
from solvers.clinic.calling import callable_by
from solvers.clinic.day_simulator import Day, Decisions, Visitor, one_line, play
from solvers.clinic.duty import resume
from solvers.clinic.rota import QUEUE_OPENS
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN, Line, Patient, Spans


class Played(NamedTuple):
    waits: list[float]
    """In minutes, for each of the day's visits in turn."""
    overtime: float
    """Physician-minutes past their hours."""


class Player:
    """Everybody who was really seen is seen in the replay too, so that no rule gains by sending patients home."""

    def __init__(self, config: ClinicConfig, tables: Tables, between_patients: float) -> None:
        self._config, self._between_patients = config, between_patients
        self._slotwise = decisions(config, tables, lateness=True)

    def as_usual(self, day: PastDay, practice: Practice) -> Played:
        def place_in_line(patient: Patient, now: float) -> tuple[bool, bool, float, int]:
            gives_way = practice.order == "booked_first" and patient.appointment_at is None
            return patient.waiting_since > now, gives_way, patient.waiting_since, patient.number

        def call_next(line: Line, lines: Sequence[Line], now: float) -> Patient | None:
            return min(callable_by(line, lines, now), key=lambda patient: place_in_line(patient, now), default=None)

        visitors = []
        for number, visit in enumerate(day.visits):
            visitor = self._visitor(number, visit, None if practice.shares(visit) else visit.physician or None)
            if practice.order == "by_arrival":
                visitor = visitor._replace(patient=visitor.patient._replace(waiting_since=visit.arrived))
            visitors.append(visitor if practice.calls_early else visitor._replace(arrives=visit.due))
        rules = one_line(pools_bookings=False)._replace(call_next=call_next)
        return self._play(day, day.skills, visitors, rules)

    def with_slotwise(self, day: PastDay) -> Played:
        """A booking stays with the physician who saw it, unless the config pools it."""
        skills = {name: seen.union(self._config.skills.get(name, ())) for name, seen in day.skills.items()}
        visitors = [
            self._visitor(number, visit, visit.physician if visit.booked else None)
            for number, visit in enumerate(day.visits)
        ]
        return self._play(day, skills, visitors, self._slotwise)

    def _visitor(self, number: int, visit: Visit, physician: str | None) -> Visitor:
        patient = Patient(str(number), visit.visit_type, WALK_IN, False, visit.due, None, None, number, None)
        if visit.booked:
            time = visit.appointment or visit.arrived
            patient = patient._replace(patient_class=APPOINTMENT, appointment_at=time, booked_at=time)
        return Visitor(visit.arrived, patient, max(1, visit.seconds + self._between_patients), physician)

    def _play(
        self, day: PastDay, skills: Mapping[str, frozenset[str]], visitors: list[Visitor], rules: Decisions
    ) -> Played:
        def admit(patient: Patient, lines: Sequence[Line], now: float) -> str:
            return rules.assign(patient, lines, now) or _last_resort(patient, lines, now)

        lines, handovers = [], []
        for name, working_days in day.hours.items():
            own = [visit for visit in day.visits if visit.physician == name]
            last_ended = 0.0
            for shifts in working_days:
                line = self._line(name, skills[name], shifts, [visit for visit in own if visit.due >= last_ended])
                if last_ended:
                    handovers.append((max(last_ended, shifts[0][0] - QUEUE_OPENS), line))
                else:
                    lines.append(line)
                last_ended = line.last_start
        simulated = Day(lines, sorted(visitors, key=lambda visitor: visitor.arrives), handovers)
        records = play(simulated, rules._replace(assign=admit))
        assert all(record.physician_id for record in records)
        called = {record.visitor.patient.number: record.called_at for record in records}
        waits = [max(0, called[number] - visit.due) / 60 for number, visit in enumerate(day.visits)]
        return Played(waits, worked_time(simulated, records).overtime)

    def _line(self, name: str, skills: frozenset[str], shifts: Spans, own: list[Visit]) -> Line:
        is_senior = any(self._config.visit_type_by_id[visit_type].needs_senior for visit_type in skills)
        if name in self._config.physician_by_id:
            is_senior = is_senior or self._config.physician_by_id[name].senior
        ends = shifts[-1][1]
        expected = sorted(
            (one.appointment, one.visit_type) for one in own if one.appointment and one.appointment < ends
        )
        return Line(name, is_senior, shifts, ends, None, (), tuple(expected), dict.fromkeys(sorted(skills), shifts))


def _last_resort(patient: Patient, lines: Sequence[Line], now: float) -> str:
    """For a patient whom the rule would send home: the shortest queue on duty, or else whoever stays longest."""
    able = [line for line in lines if line.may_see(patient.visit_type)]
    if working := [line for line in able if now < line.last_start]:
        return min(working, key=lambda line: (resume(line.shifts, now), line.heads)).physician_id
    return max(able, key=lambda line: line.last_start).physician_id
