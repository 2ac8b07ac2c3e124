"""Usual practice, as the same clinic with its policies taken out."""

from app.clinics.config import ClinicConfig
from app.clinics.sections import CallInConfig, PatientClass
from app.decisions.pooling import has_pool
from app.decisions.simulated_queues import varied
from solvers.clinic.waiting_room import WALK_IN

OURS = "slotwise"
ONE_LINE = "one_line"
SHORTEST_QUEUE = "shortest_queue"
SHARED_QUEUES = "share_queues"
"""Shortest queue, at a clinic whose idle physicians take walk-ins from the others."""
FIRST_FREE = "first_free"
"""The clinic's own waiting room, with the first free slot in place of its booking policies."""

_FIRST_COME = CallInConfig(
    policy="first_come", expected_wait_minutes=0, classes=(PatientClass(id=WALK_IN, aversion_per_minute=1e-6),)
)


def has_booking_policy(config: ClinicConfig) -> bool:
    return bool(config.priority_booking or config.same_day_booking or config.offers)


def first_free_slot(config: ClinicConfig) -> ClinicConfig:
    """It keeps the horizon, and books today only if the clinic does."""
    changes = {"horizon_days": config.booking_horizon_days}
    return config.model_copy(update=changes | dict.fromkeys(("priority_booking", "same_day_booking", "offers")))


def one_line(config: ClinicConfig) -> ClinicConfig:
    """First come, for those whom the clinic pools; for walk-ins, if it pools nobody."""
    pool = config.call_in.pool if config.call_in and has_pool(config) else "walk_ins"
    return varied(shortest_queue(config), "call_in", pool=pool)


def shortest_queue(config: ClinicConfig, *, shared: bool = False) -> ClinicConfig:
    """Separate queues, first come."""
    config = config.model_copy(update={"call_in": config.call_in or _FIRST_COME})
    config = varied(config, "call_in", pool="none", policy="first_come", share_queues=shared)
    return varied(config, "assignment", policy="shortest_queue") if config.assignment else config


def plain_waiting_rooms(config: ClinicConfig) -> dict[str, ClinicConfig]:
    rooms = {ONE_LINE: one_line(config), SHORTEST_QUEUE: shortest_queue(config)}
    if same_pooling(config) == SHARED_QUEUES:
        rooms[SHARED_QUEUES] = shortest_queue(config, shared=True)
    return rooms


def same_pooling(config: ClinicConfig) -> str:
    """The plain waiting room that pools just as much as the clinic does."""
    if has_pool(config):
        return ONE_LINE
    if config.call_in and config.call_in.share_queues:
        return SHARED_QUEUES
    return SHORTEST_QUEUE
