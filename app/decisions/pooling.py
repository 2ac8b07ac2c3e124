"""Who waits in the pooled line."""

from app.clinics.config import ClinicConfig


def has_pool(config: ClinicConfig) -> bool:
    return config.call_in is not None and config.call_in.pool != "none"


def is_pooled(config: ClinicConfig, visit_type: str, *, booked: bool) -> bool:
    """Whether the clinic pools such a patient, unless they keep their physician."""
    known_type = config.visit_type_by_id.get(visit_type)
    if config.call_in is None or known_type is None:
        return False
    if booked:
        return config.call_in.pool == "all" and not known_type.keep_physician
    return config.call_in.pool != "none"
