"""Plays a busy morning of walk-ins, minute by minute, from the config's rates and consultation times."""

from datetime import date
from functools import partial

from app.clinics.transaction import Transaction
from app.demo.sandbox import MID_MORNING, Sandbox
from app.visits.calling import call_next
from app.visits.check_in import check_in
from app.visits.schemas import CheckInRequest
from app.visits.service import complete

_DOORS_OPEN = 7 * 60 + 50
_FRAIL_SHARE = 0.12
_BUSY = 1.4  # Times the usual arrivals, so that there are queues to look at.


class Morning:
    def __init__(self, clinic: Sandbox, day: date) -> None:
        self._clinic, self._day = clinic, day
        self._in_room: dict[str, tuple[str, float]] = {}
        """By physician: the visit, and when it will end."""

    def play(self) -> None:
        for minute in range(_DOORS_OPEN, MID_MORNING + 1):
            self._clinic.set_clock(self._day, minute)
            self._clinic.run(partial(self._arrive, hour=minute // 60))
            self._clinic.run(self._consult)

    def _arrive(self, tx: Transaction, hour: int) -> None:
        demand, rng = tx.config.assignment, self._clinic.rng
        assert demand is not None
        for visit_type, rate in demand.walk_ins_per_hour.items():
            for _ in range(rng.poisson(_BUSY * rate * demand.hourly_profile.get(f"{hour:02}", 1) / 60)):
                patient_class = "frail" if rng.random() < _FRAIL_SHARE else None
                patient = self._clinic.new_patient()
                check_in(tx, CheckInRequest(patient_ref=patient, visit_type=visit_type, patient_class=patient_class))

    def _consult(self, tx: Transaction) -> None:
        for physician_id, (visit_id, end) in list(self._in_room.items()):
            if end <= tx.now:
                complete(tx, visit_id)
                del self._in_room[physician_id]
        for physician in tx.config.physicians:
            on_duty = any(
                start <= tx.now < end for start, end in tx.calendar.working_day(physician.id, tx.now)[0].spans
            )
            if on_duty and physician.id not in self._in_room and (visit := call_next(tx, physician.id, None).visit):
                duration = tx.config.visit_type_by_id[visit.visit_type].duration.to_duration()
                self._in_room[physician.id] = visit.id, tx.now + 60 * duration.sample(self._clinic.rng, 1)[0]
