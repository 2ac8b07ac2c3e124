"""The parameters and headers that the guard in front of a route handles, unseen by FastAPI."""

from typing import Any

from app.access.call import IDEMPOTENCY_KEY_LENGTH
from app.clinics.routing import PREFIX
from app.kit.limits import IDEMPOTENCY_DAYS
from app.kit.schemas import IDENTIFIER

PARAMETERS = {
    "ClinicId": {
        "name": "clinic_id",
        "in": "path",
        "required": True,
        "description": "The id under which the clinic's config was stored.",
        "schema": {"type": "string", "pattern": IDENTIFIER, "maxLength": 64},
        "example": "demo",
    },
    "DryRun": {
        "name": "dry_run",
        "in": "query",
        "description": "Gives the reply that the request would get, and changes nothing.",
        "schema": {"type": "boolean", "default": False},
    },
    "IdempotencyKey": {
        "name": "Idempotency-Key",
        "in": "header",
        "description": f"Makes a retry safe: for {IDEMPOTENCY_DAYS} days, the same request gets the first reply again.",
        "schema": {"type": "string", "minLength": 1, "maxLength": IDEMPOTENCY_KEY_LENGTH},
    },
}
HEADERS = {
    "ETag": {
        "description": "The config's version. Send it as `If-Match` to guard an edit.",
        "required": True,
        "schema": {"type": "string"},
    },
    "Idempotency-Replayed": {
        "description": "Sent if this is the stored reply to an earlier request with the same `Idempotency-Key`.",
        "schema": {"type": "string", "enum": ["true"]},
    },
    "Retry-After": {"description": "Seconds to wait.", "required": True, "schema": {"type": "integer"}},
    "WWW-Authenticate": {"description": "Always `Bearer`.", "required": True, "schema": {"type": "string"}},
}

_IN_PATH = {
    "absence_id": "The `id` of an absence.",
    "appointment_id": "The `id` of an appointment.",
    "evaluation_id": "The `id` of an evaluation.",
    "event_id": "The `id` of an event.",
    "external_id": "The appointment's id in the system that made it.",
    "key_id": "The `id` of a key, not its secret.",
    "physician_id": "The physician's `id` in the clinic's config.",
    "policy_id": "The `id` of a policy, or a decision's `policy_id`.",
    "version": "A version of the config, from 1.",
    "series_id": "The `id` of a series.",
    "visit_id": "The `id` of a visit, not its ticket.",
    "webhook_id": "The `id` of a webhook.",
}
_VERSIONED = ("get_clinic", "put_clinic")


def add_parameters(path: str, method: str, operation: dict[str, Any]) -> None:
    own = [_plain(parameter) for parameter in operation.get("parameters", []) if parameter["name"] != "dry_run"]
    if path.startswith(PREFIX):
        own.insert(0, _shared("parameters", "ClinicId"))
        if method != "get":
            own.append(_shared("parameters", "DryRun"))
    if method == "post":
        own.append(_shared("parameters", "IdempotencyKey"))
    if own:
        operation["parameters"] = own
    if body := operation.get("requestBody", {}).get("content", {}).get("application/json"):
        body["schema"] = _without_null(body["schema"])


def add_reply_headers(method: str, operation: dict[str, Any]) -> None:
    for reply in operation["responses"].values():
        if operation["operationId"] in _VERSIONED:
            reply["headers"] = header("ETag")
        elif method == "post":
            reply["headers"] = header("Idempotency-Replayed")


def header(name: str) -> dict[str, Any]:
    return {name: _shared("headers", name)}


def _shared(kind: str, name: str) -> dict[str, str]:
    return {"$ref": f"#/components/{kind}/{name}"}


def _plain(parameter: dict[str, Any]) -> dict[str, Any]:
    words = {"description": _IN_PATH[parameter["name"]]} if parameter["in"] == "path" else {}
    return {**parameter, **words, "schema": _without_null(parameter["schema"])}


def _without_null(schema: dict[str, Any]) -> dict[str, Any]:
    """An optional parameter or body is left out, not sent as null."""
    plain = {word: value for word, value in schema.items() if word not in ("title", "description", "anyOf")}
    options = [option for option in schema.get("anyOf", []) if option != {"type": "null"}]
    return {**plain, **({"anyOf": options} if len(options) > 1 else dict(*options))}
