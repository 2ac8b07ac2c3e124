"""Histories of simulated clinics whose staffing is known. Nothing here uses Slotwise's own simulator or rules."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from tests.fitting.exports import as_csv, weekdays

MINUTES = {"return": (11, 7), "first": (22, 13), "complex": (28, 13)}
MIX = {"return": 0.65, "first": 0.25, "complex": 0.1}
COLUMNS = ("Visit type", "Appointment", "Arrived at", "Called at", "Ended at", "Physician")
_TICK = 0.25
"""The minutes by which the clock moves."""


@dataclass
class Doctor:
    name: str
    hours: tuple = ((8, 16),)
    weekdays: tuple = (0, 1, 2, 3, 4)
    does: tuple = tuple(MINUTES)


@dataclass
class Clinic:
    doctors: list
    walk_ins_an_hour: float
    doors: tuple = (7.8, 15.5)
    queues: str = "one"
    """Or a queue each, which a walk-in picks as the "shortest" or at "random"."""
    booked_every: int = 0
    """The minutes between each physician's appointments. Booked patients keep their physician, and go first."""
    between: float = 0
    """The mean minutes of notes after a consultation."""
    coffee: float = 0
    """The minutes of a break that each physician takes at a random time."""
    nurse: float = 0
    """The minutes before a patient is ready to be called, which the export does not show."""
    called_away: float = 0
    """The chance that a physician is then gone for 20 minutes."""

    def export(self, days=20, seed=1, without=()):
        """The same seed brings the same patients, however they queue."""
        rows = [COLUMNS]
        for number, day in enumerate(weekdays(days)):
            rows += self._rows(day, np.random.default_rng([seed, number]))
        kept = [index for index, name in enumerate(COLUMNS) if name not in without]
        if not self.booked_every:
            kept.remove(1)
        return as_csv([[row[index] for index in kept] for row in rows])

    def _rows(self, day, rng):
        doctors = [doctor for doctor in self.doctors if day.weekday() in doctor.weekdays]
        midnight = datetime(day.year, day.month, day.day)
        for patient in sorted(self._play(doctors, rng), key=lambda patient: patient["arrives"]):
            times = [patient[name] for name in ("slot", "arrives", "called", "ended")]
            stamps = [time and f"{midnight + timedelta(minutes=round(time)):%Y-%m-%d %H:%M}" for time in times]
            yield [patient["kind"], *stamps, patient["doctor"].name]

    def _patients(self, doctors, rng):
        def patient(arrives, slot=None, doctor=None):
            kind = "return" if doctor else str(rng.choice(list(MIX), p=list(MIX.values())))
            mean, sd = MINUTES[kind]
            minutes = max(2, rng.gamma((mean / sd) ** 2, sd**2 / mean))
            return {"arrives": arrives, "slot": slot, "doctor": doctor, "kind": kind, "minutes": minutes}

        opens, closes = self.doors
        count = rng.poisson(self.walk_ins_an_hour * (closes - opens))
        patients = [patient(minute) for minute in rng.uniform(opens * 60, closes * 60, count)]
        for doctor in doctors if self.booked_every else ():
            for start, end in doctor.hours:
                for slot in range(int(start * 60), int(end * 60) - 15, self.booked_every):
                    if rng.random() < 0.9:
                        patients.append(patient(slot - rng.normal(6, 7), slot, doctor))
        return sorted(patients, key=lambda patient: -patient["arrives"])

    def _play(self, doctors, rng):
        coming, waiting, seen = self._patients(doctors, rng), [], []
        free_at = {doctor.name: 0 for doctor in doctors}
        coffee_at = {doctor.name: 60 * rng.uniform(doctor.hours[0][0] + 1, doctor.hours[-1][1]) for doctor in doctors}
        now = coming[-1]["arrives"]
        while coming or waiting:
            while coming and coming[-1]["arrives"] + self.nurse <= now:
                patient = coming.pop()
                if self.queues != "one" and not patient["doctor"]:
                    patient["doctor"] = self._choose(patient, doctors, waiting, free_at, now, rng)
                waiting.append(patient)
            free = [doctor for doctor in doctors if waiting and free_at[doctor.name] <= now]
            for doctor in sorted(free, key=lambda _: rng.random()):
                if self.coffee and coffee_at[doctor.name] <= now:
                    free_at[doctor.name], coffee_at[doctor.name] = now + self.coffee, np.inf
                elif patient := _next_patient(doctor, doctors, waiting, now):
                    ends = now + patient["minutes"]
                    waiting.remove(patient)
                    seen.append(patient | {"doctor": doctor, "called": now, "ended": ends})
                    away = 20 * (rng.random() < self.called_away)
                    free_at[doctor.name] = ends + rng.uniform(0, 2 * self.between) + away
            now += _TICK
        return seen

    def _choose(self, patient, doctors, waiting, free_at, now, rng):
        able = [doctor for doctor in doctors if patient["kind"] in doctor.does]
        there = [doctor for doctor in able if doctor.hours[0][0] - 0.5 <= now / 60 < doctor.hours[-1][1]] or able

        def heads(doctor):
            return sum(other["doctor"] is doctor for other in waiting) + (free_at[doctor.name] > now)

        return min(there, key=lambda doctor: (self.queues == "shortest" and heads(doctor), rng.random()))


def _next_patient(doctor, doctors, waiting, now):
    """After hours a physician sees their own queue, and the last to leave see whoever is left."""
    hour, leaves = now / 60, doctor.hours[-1][1]
    if hour < leaves and not any(start <= hour < end for start, end in doctor.hours):
        return None
    takes_anyone = hour < leaves or leaves == max(other.hours[-1][1] for other in doctors)
    theirs = [
        patient
        for patient in waiting
        if patient["doctor"] is doctor or (not patient["doctor"] and takes_anyone and patient["kind"] in doctor.does)
    ]

    def place(patient):
        due = max(patient["arrives"], patient["slot"] or 0)
        return due > now, patient["slot"] is None, due

    return min(theirs, key=place, default=None)


def alike(count, **habits):
    return [Doctor(f"Dr {letter}", **habits) for letter in "ABCDEFGHIJKL"[:count]]


_LUNCH = ((8, 12), (13, 17))
_ROUTINE = ("return", "first")
_SHIFTS = [
    Doctor("Dr A", ((8, 12), (12.75, 16))),
    Doctor("Dr B", ((8, 12.75), (13.5, 16)), does=_ROUTINE),
    Doctor("Dr C", ((8, 12),), weekdays=(0, 2, 4), does=_ROUTINE),
    Doctor("Dr D", ((10, 14),), weekdays=(0, 1, 3)),
    Doctor("Dr E", ((12, 16),), weekdays=(1, 4)),
]
CLINICS = {
    "alone": Clinic(alike(1), 3),
    "one line of six": Clinic(alike(6), 19, between=1.5),
    "shortest of two queues, with lunch": Clinic(alike(2, hours=_LUNCH), 5, (7.8, 16.5), "shortest", between=2),
    "any of four queues, with coffee": Clinic(alike(4), 10, queues="random", coffee=20),
    "part-timers in one line": Clinic(_SHIFTS, 8, between=1, coffee=15),
    "part-timers with a queue each": Clinic(_SHIFTS, 8, queues="shortest", between=1),
    "bookings and a line of walk-ins": Clinic(alike(4, hours=_LUNCH), 6, (7.8, 16.5), booked_every=30, between=1),
    "bookings only": Clinic(alike(2, hours=_LUNCH), 0, booked_every=15, between=2),
    "nights": Clinic(alike(2, hours=((20, 30),)), 6, (19.8, 29.5), between=1),
}
EXAMPLE = Clinic(_SHIFTS, 8, queues="shortest", between=1, coffee=15)
"""`examples/walk-in-centre-export.csv` has 15 of its days."""
