"""A Practitioner and a Schedule for each physician, under the same id."""

import unicodedata
from collections.abc import Callable
from datetime import timedelta

from app.clinics.service import last_bookable_date
from app.clinics.staff import Physician
from app.clinics.transaction import Transaction
from app.clinics.visit_types import VisitType
from app.integrations.fhir import names
from app.integrations.fhir.bundles import CURSOR, Page, bad_cursor, page_size
from app.integrations.fhir.outcomes import Json, malformed
from app.integrations.fhir.parameters import Parameters
from app.integrations.fhir.periods import searched_period
from app.kit.errors import NotFoundError


def read_practitioner(tx: Transaction, fhir_id: str) -> Json:
    return _practitioner(tx, _physician(tx, fhir_id))


def read_schedule(tx: Transaction, fhir_id: str) -> Json:
    return _schedule(tx, _physician(tx, fhir_id))


def search_practitioners(tx: Transaction, parameters: Parameters) -> Page:
    found = _listed(tx, parameters)
    for text in parameters.all("name", str):
        starts = [f" {_folded(part)}" for part in text.split(",")]
        found = [one for one in found if any(start in f" {_folded(one.display_name)}" for start in starts)]
    return _page(tx, parameters, found, _practitioner)


def search_schedules(tx: Transaction, parameters: Parameters) -> Page:
    found = _listed(tx, parameters)
    if (
        actors := parameters.choices("actor", meaning=lambda name, text: names.id_in(text, "Practitioner", name))
    ) is not None:
        found = [one for one in found if names.practitioner_id(one.id) in actors]
    if (wanted := names.searched_visit_types(tx.config, parameters)) is not None:
        found = [one for one in found if any(kind.id in wanted for kind in visit_types_of(tx, one))]
    (start, end), (first, last) = searched_period(parameters, "date", tx.calendar), _horizon(tx)
    return _page(tx, parameters, found if max(start, first) < min(end, last) else [], _schedule)


def visit_types_of(tx: Transaction, physician: Physician) -> list[VisitType]:
    return [kind for kind in tx.config.visit_types if tx.config.may_see(physician.id, kind.id)]


def _practitioner(tx: Transaction, physician: Physician) -> Json:
    return {**_common("Practitioner", physician), "name": [{"text": physician.display_name}]}


def _schedule(tx: Transaction, physician: Physician) -> Json:
    first, last = _horizon(tx)
    schedule = {
        **_common("Schedule", physician),
        "actor": [names.practitioner_reference(physician.id, physician.display_name)],
        "planningHorizon": {
            "start": tx.calendar.local(first).isoformat(),
            "end": tx.calendar.local(last - 1).isoformat(),
        },
    }
    services = [names.service_type(kind.id) for kind in visit_types_of(tx, physician)]
    return schedule | {"serviceType": services} if services else schedule


def _common(kind: str, physician: Physician) -> Json:
    identifier = {"system": names.PHYSICIANS, "value": physician.id}
    return {"resourceType": kind, "id": names.practitioner_id(physician.id), "identifier": [identifier], "active": True}


def _horizon(tx: Transaction) -> tuple[int, int]:
    return tx.calendar.instant(tx.today), tx.calendar.instant(last_bookable_date(tx) + timedelta(days=1))


def _physician(tx: Transaction, fhir_id: str) -> Physician:
    for physician in tx.config.physicians:
        if names.practitioner_id(physician.id) == fhir_id:
            return physician
    raise NotFoundError("physician_not_found", "This clinic has no such physician. Search Practitioner for the list.")


def _listed(tx: Transaction, parameters: Parameters) -> list[Physician]:
    """The physicians that pass the filters which both resources have."""
    ids = parameters.choices("_id", meaning=lambda _, text: text)
    own = parameters.choices("identifier", meaning=lambda _, text: text.removeprefix(f"{names.PHYSICIANS}|"))
    active = parameters.choices("active", meaning=_boolean)
    return [
        physician
        for physician in tx.config.physicians
        if (ids is None or names.practitioner_id(physician.id) in ids)
        and (own is None or physician.id in own)
        and (active is None or "true" in active)
    ]


def _page(
    tx: Transaction, parameters: Parameters, found: list[Physician], show: Callable[[Transaction, Physician], Json]
) -> Page:
    size, first = page_size(parameters, least=0), parameters.one(CURSOR, int) or 0
    if first < 0:
        raise bad_cursor()
    following = str(first + size) if size and first + size < len(found) else None
    return Page([show(tx, physician) for physician in found[first : first + size]], len(found), following)


def _boolean(name: str, text: str) -> str:
    if text not in ("true", "false"):
        raise malformed(name, "Use true or false.")
    return text


def _folded(text: str) -> str:
    """FHIR compares names without case or accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
