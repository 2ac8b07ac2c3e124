"""Search results and operations' results, as searchset Bundles."""

import uuid
from collections.abc import Sequence
from typing import NamedTuple

from app.integrations.fhir.outcomes import BadRequestError, Issue, Json, malformed, outcome
from app.integrations.fhir.parameters import Parameters
from app.kit.limits import DEFAULT_PAGE_ITEMS, PAGE_ITEMS

CURSOR = "_cursor"


class Page(NamedTuple):
    resources: list[Json]
    total: int | None
    next_cursor: str | None = None


def page_size(parameters: Parameters, least: int = 1) -> int:
    count = parameters.count(PAGE_ITEMS, least)
    return DEFAULT_PAGE_ITEMS if count is None else count


def bad_cursor() -> BadRequestError:
    return malformed(CURSOR, "Follow the next link as it was given.")


def searchset(base: str, page: Page, issues: Sequence[Issue], included: Sequence[Json] = ()) -> Json:
    entries = [
        {
            "fullUrl": f"{base}/{resource['resourceType']}/{resource['id']}",
            "resource": resource,
            "search": {"mode": mode},
        }
        for mode, resources in (("match", page.resources), ("include", included))
        for resource in resources
    ]
    if issues:
        remarks = outcome(issues)
        name = uuid.uuid5(uuid.NAMESPACE_URL, repr(remarks))  # So that a replay is the same reply.
        entries.append({"fullUrl": name.urn, "resource": remarks, "search": {"mode": "outcome"}})
    bundle: Json = {"resourceType": "Bundle", "type": "searchset"}
    if page.total is not None:
        bundle["total"] = page.total
    return bundle | {"entry": entries} if entries else bundle
