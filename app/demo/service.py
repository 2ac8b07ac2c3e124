"""Seeds the demo's clinics. The same patients come whatever the date."""

from datetime import date, timedelta

from app.demo.bookings import book_by_priority, book_from_offers
from app.demo.morning import Morning
from app.demo.sandbox import MID_MORNING, Sandbox
from app.evaluations.schemas import EvaluationRequest
from app.evaluations.service import request_evaluation
from app.jobs import queue
from app.kit.runtime import Runtime
from app.policies import problems
from app.policies.job import solve_work
from app.policies.views import list_policies
from solvers.solution import no_progress

CLINIC_ID = "demo"

_SEED = 6
_CALLERS_BY_DAY = (17, 13, 9, 6, 3)


def seed(runtime: Runtime, today: date) -> None:
    """Leaves each clinic in mid-morning on its first open day from `today`."""
    _seed_practice(runtime, today)
    _seed_radiotherapy(runtime, today)


def _seed_practice(runtime: Runtime, today: date) -> None:
    clinic = Sandbox(runtime, CLINIC_ID, "family-practice", _SEED)
    _solve_calling(runtime, clinic)
    days = clinic.open_days(today, len(_CALLERS_BY_DAY))
    clinic.set_clock(days[0] - timedelta(days=1), MID_MORNING)
    for day, callers in zip(days, _CALLERS_BY_DAY, strict=True):
        book_from_offers(clinic, day, callers)
    Morning(clinic, days[0]).play()
    clinic.run(lambda tx: request_evaluation(tx, EvaluationRequest()))


def _seed_radiotherapy(runtime: Runtime, today: date) -> None:
    """It shows booking by priority, which the practice does not have."""
    clinic = Sandbox(runtime, "radiotherapy", "radiotherapy-intake", _SEED)
    [day] = clinic.open_days(today, 1)
    clinic.set_clock(day - timedelta(days=1), MID_MORNING)
    book_by_priority(clinic, days=4)
    clinic.set_clock(day, MID_MORNING)


def _solve_calling(runtime: Runtime, clinic: Sandbox) -> None:
    """So that the morning is called by its policy. The worker solves the rest once the server is up."""
    work = solve_work(runtime.settings)
    for policy in clinic.run(list_policies).items:
        if policy.kind == "call_in":
            with runtime.database.write(queue.LOCK) as connection:
                work.publish(connection, policy.id, problems.solve(work.load(connection, policy.id), no_progress))
