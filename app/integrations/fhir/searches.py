"""What every search has in common: `_include`, and the links to its own page and the next."""

from contextlib import suppress
from urllib.parse import urlencode

from app.clinics.transaction import Transaction
from app.integrations.fhir.bundles import CURSOR, searchset
from app.integrations.fhir.catalogue import RESOURCE_TYPES, ResourceType
from app.integrations.fhir.outcomes import Json, unsupported
from app.integrations.fhir.parameters import Parameters
from app.kit.errors import NotFoundError


def search(tx: Transaction, kind: ResourceType, parameters: Parameters, base: str) -> Json:
    includes = parameters.all("_include", str) if kind.includes else []
    if not set(includes) <= kind.includes.keys():
        raise unsupported("_include", f"Use {' or '.join(kind.includes)}.")
    page = kind.search(tx, parameters)
    parameters.finish()
    references = (one for name in includes for match in page.resources for one in kind.includes[name](match))
    included = []
    for reference in dict.fromkeys(one["reference"] for one in references):
        name, _, fhir_id = reference.partition("/")
        with suppress(NotFoundError):  # A physician who has left.
            included.append(RESOURCE_TYPES[name].read(tx, fhir_id))
    queries = {"self": parameters.used}
    if page.next_cursor:
        queries["next"] = [*(pair for pair in parameters.used if pair[0] != CURSOR), (CURSOR, page.next_cursor)]
    links = [
        {"relation": relation, "url": f"{base}/{kind.name}?{urlencode(query)}".removesuffix("?")}
        for relation, query in queries.items()
    ]
    return {**searchset(base, page, parameters.issues, included), "link": links}
