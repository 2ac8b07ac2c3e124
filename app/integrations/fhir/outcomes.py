"""Errors and remarks, as OperationOutcome."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from starlette.responses import Response
from starlette.types import Scope

from app.kit.errors import ServiceError
from app.kit.schemas import Reply

MEDIA_TYPE = "application/fhir+json"
CODES = "urn:slotwise:code"

Json = dict[str, Any]

_TYPE_BY_STATUS = {
    400: "invalid",
    401: "login",
    403: "forbidden",
    404: "not-found",
    405: "not-supported",
    406: "not-supported",
    409: "conflict",
    413: "too-long",
    415: "not-supported",
    422: "business-rule",
    429: "throttled",
    503: "transient",
}
_TYPE_BY_CODE = {"not_supported": "not-supported", "invalid_json": "structure", "patient_missing": "required"}


class BadRequestError(ServiceError):
    """FHIR keeps 422 for a request that was understood and breaks a rule."""

    status = 400


class NotAcceptableError(ServiceError):
    status = 406


class MediaTypeError(ServiceError):
    status = 415


class Issue(Reply):
    severity: Literal["fatal", "error", "warning", "information"]
    type: str
    """One of FHIR's issue types."""
    code: str
    """The service's own stable code."""
    text: str
    value: str | None = None
    """For programs; the text if there is nothing more exact."""


def malformed(name: str, message: str) -> BadRequestError:
    return BadRequestError("invalid_input", f"{name}: {message}", name)


def unsupported(name: str, message: str) -> BadRequestError:
    return BadRequestError("not_supported", f"{name}: {message}", name)


def warning(code: str, text: str) -> Issue:
    return Issue(severity="warning", type="not-supported", code=code, text=text)


def information(code: str, text: str, value: str | None = None) -> Issue:
    return Issue(severity="information", type="informational", code=code, text=text, value=value)


def outcome(issues: Iterable[Issue]) -> Json:
    shown = [
        {
            "severity": issue.severity,
            "code": issue.type,
            "details": {"coding": [{"system": CODES, "code": issue.code}], "text": issue.text},
            "diagnostics": issue.value or issue.text,
        }
        for issue in issues
    ]
    return {"resourceType": "OperationOutcome", "issue": shown}


def fhir_response(
    resource: Json, status: int = 200, headers: Mapping[str, str] | None = None, *, pretty: bool = False
) -> Response:
    text = json.dumps(resource, indent=2 if pretty else None)
    return Response(text, status, {"Cache-Control": "no-store", **(headers or {})}, f"{MEDIA_TYPE}; charset=utf-8")


def error_response(scope: Scope, error: ServiceError, status: int, headers: Mapping[str, str] | None) -> Response:
    kind = _TYPE_BY_CODE.get(error.code) or _TYPE_BY_STATUS.get(status, "exception")
    text = "Nothing is here. /fhir/{clinic_id}/metadata lists what is." if error.code == "not_found" else error.detail
    issues = [Issue(severity="error", type=kind, code=error.code, text=text)]
    if status in (404, 409) and scope["path"].endswith("/$hold"):  # ITI-116 prescribes this issue.
        text = "The appointment is not available to be held."
        issues.append(Issue(severity="fatal", type="not-found", code=error.code, text=text))
    return fhir_response(outcome(issues), status, headers)
