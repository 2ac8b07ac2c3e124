"""FHIR's routes sit behind the same guard as the others, and speak its JSON."""

from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import parse_qsl

from starlette.requests import Request
from starlette.responses import Response

from app.access.routing import GuardedRoute
from app.clinics.routing import ClinicCall
from app.clinics.transaction import Transaction
from app.integrations.fhir.appointments import appointment_resource
from app.integrations.fhir.bundles import Page, searchset
from app.integrations.fhir.outcomes import (
    MEDIA_TYPE,
    BadRequestError,
    Json,
    MediaTypeError,
    NotAcceptableError,
    fhir_response,
)
from app.integrations.fhir.parameters import Parameters, body_parameters
from app.integrations.fhir.schemas import Result
from app.kit.errors import InvalidError

PREFIX = "/fhir/{clinic_id}"

_BUNDLE_PROFILE = "https://profiles.ihe.net/ITI/Scheduling/StructureDefinition/ihe-sched-avail-bundle"
_FORMATS = ("json", "application/json", MEDIA_TYPE)


class FhirCall(ClinicCall):
    async def read_json(self) -> None:
        """A search by POST sends a form, which is kept as its pairs."""
        declared = self.headers.get("content-type", "").partition(";")[0].strip().lower()
        searching = self.scope["path"].endswith("/_search")
        if "xml" in declared or "turtle" in declared or (searching and "json" in declared and await self.body()):
            wanted = "application/x-www-form-urlencoded" if searching else MEDIA_TYPE
            raise MediaTypeError("not_supported", f"Send the body as {wanted}.")
        try:
            if searching:
                self.content = parse_qsl((await self.body()).decode(), errors="strict")
            else:
                await super().read_json()
        except UnicodeDecodeError:
            raise BadRequestError("invalid_input", "Send the form as UTF-8.") from None
        except InvalidError as error:
            raise BadRequestError(error.code, error.detail) from None

    async def operate(self, operation: Callable[[Transaction, Parameters], Result]) -> Response:
        """What is stored for a replay is the `Result` and not its FHIR form, so that erasure can clean it."""
        exchange = Exchange(self, body_parameters(self.content))
        if "dry_run" in self.query_params:
            exchange.parameters.all("dry_run", str)
        stored = await self.write(lambda tx: operation(tx, exchange.parameters))
        result = Result.model_validate_json(bytes(stored.body))
        page = Page([appointment_resource(shown) for shown in result.appointments], len(result.appointments))
        response = exchange.reply(
            {**searchset(exchange.base, page, result.issues), "meta": {"profile": [_BUNDLE_PROFILE]}}
        )
        if replayed := stored.headers.get("Idempotency-Replayed"):
            response.headers["Idempotency-Replayed"] = replayed
        return response


class FhirRoute(GuardedRoute):
    call_class = FhirCall
    checks_own_body = True

    def query_names(self) -> None:
        return None


class Exchange:
    """What every FHIR request has: its parameters, the format that it asks for, and the server's address."""

    def __init__(self, request: Request, body: Sequence[tuple[str, Any]] = ()) -> None:
        lenient = "handling=lenient" in request.headers.get("prefer", "").replace(" ", "").replace('"', "")
        # FHIR has a server ignore a parameter with no value.
        query = [(name, value) for name, value in request.query_params.multi_items() if value]
        self.parameters = Parameters([*query, *body], lenient=lenient)
        self.base = str(request.base_url).rstrip("/") + PREFIX.format(**request.path_params)
        self._pretty = bool(self.parameters.one("_pretty", bool))
        if asked := self.parameters.one("_format", str):
            acceptable = asked.partition(";")[0].replace(" ", "+") in _FORMATS
        else:
            accept = request.headers.get("accept") or "*/*"
            acceptable = "json" in accept or "/*" in accept
        if not acceptable:
            raise NotAcceptableError("not_supported", f"Only {MEDIA_TYPE} is served.")

    def reply(self, resource: Json) -> Response:
        return fhir_response(resource, pretty=self._pretty)
