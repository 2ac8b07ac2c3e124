"""Finds what a request names in the config, or says what it might have meant."""

from collections.abc import Collection

from app.clinics.config import ClinicConfig
from app.clinics.staff import Physician
from app.clinics.visit_types import VisitType
from app.kit.errors import InvalidError, NotFoundError
from app.kit.schemas import suggest

PHYSICIAN_FAULTS = ["unknown_physician", "needs_senior", "not_qualified"]
"""The codes for naming a physician who does not exist, or who may not take the visit."""


def require_name(name: str, known: Collection[str], what: str, field: str) -> str:
    if name not in known:
        code = f"unknown_{what.replace(' ', '_')}"
        raise InvalidError(code, f"This clinic has no {what} '{name}'. {suggest(name, known)}", field)
    return name


def visit_type_named(config: ClinicConfig, name: str) -> VisitType:
    return config.visit_type_by_id[require_name(name, config.visit_type_by_id, "visit type", "visit_type")]


def priority_named(config: ClinicConfig, name: str | None) -> str | None:
    return None if name is None else require_name(name, config.priority_ids, "priority", "priority")


def physician_named(config: ClinicConfig, name: str, field: str = "physician_id") -> Physician:
    return config.physician_by_id[require_name(name, config.physician_by_id, "physician", field)]


def physician_in_path(config: ClinicConfig, name: str) -> Physician:
    try:
        return physician_named(config, name)
    except InvalidError as error:
        raise NotFoundError("physician_not_found", error.detail, error.field) from None


def require_qualified(config: ClinicConfig, physician: Physician, visit_type: VisitType, field: str) -> None:
    if config.may_see(physician.id, visit_type.id):
        return
    name = physician.display_name
    if visit_type.needs_senior and not physician.senior:
        raise InvalidError("needs_senior", f"A '{visit_type.id}' visit needs a senior, and {name} is not one.", field)
    raise InvalidError("not_qualified", f"{name} does not do '{visit_type.id}' visits. Choose another.", field)
