"""The resource types that are served. The routes and the CapabilityStatement are both made from this list."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version

from app.access.schemas import Role
from app.clinics.transaction import Transaction
from app.integrations.fhir import slots, staff
from app.integrations.fhir.appointments import PROFILE, appointment_resource, search_appointments
from app.integrations.fhir.bundles import Page
from app.integrations.fhir.outcomes import MEDIA_TYPE, Json
from app.integrations.fhir.parameters import Parameters
from app.integrations.fhir.proposals import look_up

_DEFINITIONS = "https://profiles.ihe.net/ITI/Scheduling/OperationDefinition"
_LAST_CHANGED = "2026-12-20"


@dataclass(frozen=True)
class ResourceType:
    name: str
    roles: tuple[Role, ...]
    read: Callable[[Transaction, str], Json]
    search: Callable[[Transaction, Parameters], Page]
    filters: Mapping[str, str]
    """Each search parameter's type."""
    includes: Mapping[str, Callable[[Json], list[Json]]] = field(default_factory=dict)
    """For each `_include`, where a resource has its references."""


def _practitioners(appointment: Json) -> list[Json]:
    actors = (participant["actor"] for participant in appointment["participant"])
    return [actor for actor in actors if actor.get("reference", "").startswith("Practitioner/")]


RESOURCE_TYPES = {
    kind.name: kind
    for kind in (
        ResourceType(
            "Appointment",
            ("desk",),
            lambda tx, fhir_id: appointment_resource(look_up(tx, fhir_id)),
            search_appointments,
            {
                "identifier": "token",
                "patient": "reference",
                "practitioner": "reference",
                "date": "date",
                "status": "token",
                "service-type": "token",
            },
            {"Appointment:practitioner": _practitioners, "Appointment:actor": _practitioners},
        ),
        ResourceType(
            "Slot",
            ("desk",),
            slots.read_slot,
            slots.search_slots,
            {"schedule": "reference", "start": "date", "status": "token", "service-type": "token"},
            {"Slot:schedule": lambda slot: [slot["schedule"]]},
        ),
        ResourceType(
            "Schedule",
            ("desk",),
            staff.read_schedule,
            staff.search_schedules,
            {"actor": "reference", "date": "date", "identifier": "token", "active": "token", "service-type": "token"},
            {"Schedule:actor": lambda schedule: schedule["actor"]},
        ),
        ResourceType(
            "Practitioner",
            ("desk", "kiosk"),
            staff.read_practitioner,
            staff.search_practitioners,
            {"identifier": "token", "name": "string", "active": "token"},
        ),
    )
}


def capabilities(base: str) -> Json:
    """The same for every clinic, real or not, so it needs no key."""
    security = {"description": "Send a Slotwise key as `Authorization: Bearer KEY`."}
    return {
        "resourceType": "CapabilityStatement",
        "status": "active",
        "date": _LAST_CHANGED,
        "description": "Only JSON is served. XML is not: asking for it gets 406, and sending it gets 415.",
        "kind": "instance",
        "software": {"name": "Slotwise", "version": version("slotwise")},
        "implementation": {"description": "One clinic's appointment book", "url": base},
        "fhirVersion": "4.0.1",
        "format": [MEDIA_TYPE, "json"],
        "rest": [{"mode": "server", "security": security, "resource": list(map(_describe, RESOURCE_TYPES.values()))}],
    }


def _describe(kind: ResourceType) -> Json:
    described: Json = {
        "type": kind.name,
        "interaction": [{"code": "read"}, {"code": "search-type"}],
        "versioning": "no-version",
        "searchParam": [{"name": name, "type": form} for name, form in {"_id": "token", **kind.filters}.items()],
    }
    if kind.includes:
        described["searchInclude"] = list(kind.includes)
    if kind.name == "Appointment":
        described["supportedProfile"] = [PROFILE]
        described["operation"] = [
            {"name": name, "definition": f"{_DEFINITIONS}/appointment-{name}"} for name in ("find", "hold", "book")
        ]
    return described
