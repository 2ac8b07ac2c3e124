"""The errors that each operation can give. Those of the guard follow from the route; the rest are listed here."""

from http import HTTPStatus
from typing import Any, get_args

from app.access.schemas import Role
from app.clinics.routing import PREFIX
from app.kit.problems import MEDIA_TYPE
from app.openapi.parameters import header

_SLOT = ["slot_taken", "slot_in_past", "slot_beyond_horizon", "slot_outside_hours", "slot_during_absence"]
_STATUS = ["wrong_status"]
_BOOKING = [*_STATUS, "hold_expired"]
_PHYSICIAN = ["unknown_physician", "needs_senior"]
_OFFERED = ["unknown_visit_type", "unknown_priority", *_PHYSICIAN, "unknown_offer", "slot_not_offered"]
_FIT = {413: ["history_too_large"], 429: ["too_many_fits"], 503: ["shutting_down"]}
_OWN: dict[str, dict[int, list[str]]] = {
    "create_offer": {422: ["unknown_visit_type", "unknown_priority", "unknown_physician"]},
    "book_appointment": {409: _SLOT, 422: _OFFERED, 429: ["too_many_holds", "waitlist_full"]},
    "confirm_appointment": {409: [*_BOOKING, "slot_withdrawn", "patient_missing"]},
    "cancel_appointment": {409: _BOOKING},
    "reschedule_appointment": {409: [*_BOOKING, *_SLOT, "no_room"], 422: _OFFERED},
    "mark_no_show": {409: [*_BOOKING, "not_yet_due"]},
    "check_in": {
        404: ["appointment_not_found"],
        409: [*_BOOKING, "not_today", "already_checked_in", "physician_unavailable"],
        422: ["unknown_visit_type", "unknown_patient_class", *_PHYSICIAN, "wrong_patient"],
        429: ["too_many_visits"],
    },
    "call_next": {404: ["visit_not_found"], 409: ["patient_in_room", *_STATUS], 422: ["needs_senior"]},
    "complete_visit": {409: _STATUS},
    "mark_absent": {409: _STATUS},
    "recall_visit": {409: _STATUS},
    "leave_visit": {409: _STATUS},
    "mark_urgent": {409: _STATUS},
    "transfer_visit": {409: [*_STATUS, "physician_unavailable"], 422: _PHYSICIAN},
    "relocate_stranded": {
        404: ["appointment_not_found", "visit_not_found"],
        409: [*_BOOKING, *_SLOT, "physician_unavailable"],
        422: ["unknown_visit_type", *_PHYSICIAN],
    },
    "get_board": {429: ["too_many_streams"]},
    "list_events": {429: ["too_many_streams"]},
    "put_clinic": {409: ["live_clinic", "tickets_open"], 412: ["version_mismatch"], 429: ["too_many_solves"]},
    "set_clock": {409: ["live_clinic", "clock_backwards"], 429: ["too_many_solves"]},
    "retry_policy": {409: ["policy_not_failed"]},
    "request_evaluation": {422: ["nothing_to_evaluate"], 429: ["too_many_evaluations"]},
    "create_fit": {**_FIT, 400: ["bad_request"], 422: ["history_unclear", "history_unreadable"]},
    "get_drift": _FIT,
    "get_readiness": {503: ["database_unavailable", "stopping"]},
}
_MEANINGS = {
    400: "The multipart body cannot be read.",
    401: "The key is missing, unknown or revoked.",
    403: "The key's role or clinics do not allow this.",
    404: "Something that the request names does not exist.",
    409: "The clinic's present state does not allow this. Nothing was changed.",
    412: "The config is no longer at the version in `If-Match`.",
    413: "This is too large.",
    422: "The request cannot work as it is. `field` says where, and `detail` how to mend it.",
    429: "A limit has been reached.",
    503: "The service cannot answer just now. Try again, with the same `Idempotency-Key` if there was one.",
}
_RENAMED = {413: "Content Too Large", 422: "Unprocessable Content"}  # Python's names for these differ by version.
_HEADERS = {401: "WWW-Authenticate", 429: "Retry-After", 503: "Retry-After"}
_COMMON: dict[tuple[int, *tuple[str, ...]], str] = {
    (401, "missing_key", "invalid_key"): "Unauthenticated",
    (403, "forbidden"): "Forbidden",
    (404, "clinic_not_found"): "NoClinic",
    (413, "body_too_large"): "TooLarge",
    (422, "invalid_input"): "InvalidQuery",
    (422, "invalid_input", "invalid_json", "idempotency_key_reused"): "InvalidRequest",
    (503, "database_unavailable"): "Unavailable",
}


def common_problems() -> dict[str, Any]:
    return {name: _reply(status, codes) for (status, *codes), name in _COMMON.items()}


def add_problems(path: str, method: str, operation: dict[str, Any]) -> None:
    operation["responses"].pop("422", None)
    guard = _from_guard(path, method, operation) if "x-roles" in operation else {}
    own = _OWN.get(operation["operationId"], {})
    for status in sorted({*guard, *own}):
        codes = [*guard.get(status, []), *own.get(status, [])]
        name = _COMMON.get((status, *codes))
        reply = {"$ref": f"#/components/responses/{name}"} if name else _reply(status, codes)
        operation["responses"][str(status)] = reply


def _reply(status: int, codes: list[str]) -> dict[str, Any]:
    """`x-codes` has the values that the problem's `code` can take."""
    content = {"schema": {"$ref": "#/components/schemas/Problem"}, "example": _example(status, codes[0])}
    return {
        "description": f"{_MEANINGS[status]} Codes: {', '.join(f'`{code}`' for code in codes)}.",
        "x-codes": codes,
        **({"headers": header(_HEADERS[status])} if status in _HEADERS else {}),
        "content": {MEDIA_TYPE: content},
    }


def _from_guard(path: str, method: str, operation: dict[str, Any]) -> dict[int, list[str]]:
    codes = {401: ["missing_key", "invalid_key"], 422: ["invalid_input"], 503: ["database_unavailable"]}
    if path.startswith(PREFIX) or len(operation["x-roles"]) < len(get_args(Role)):
        codes[403] = ["forbidden"]
    named = [part.strip("{}").removesuffix("_id") for part in path.split("/") if part.startswith("{")]
    if named and operation["operationId"] != "put_clinic":
        codes[404] = [f"{name}_not_found" for name in named]
    if method != "get":
        codes[413] = ["body_too_large"]
        codes[422].append("invalid_json")
    if method == "post":
        codes[422].append("idempotency_key_reused")
    return codes


def _example(status: int, code: str) -> dict[str, Any]:
    title = _RENAMED.get(status) or HTTPStatus(status).phrase
    problem = {"type": "about:blank", "title": title, "status": status, "code": code}
    if status != 422:
        return {**problem, "detail": _MEANINGS[status], "field": None, "errors": []}
    fault = {"field": "limt", "message": "Unknown parameter. Did you mean 'limit'?"}
    return {**problem, "detail": f"limt: {fault['message']}", "field": "limt", "errors": [fault]}
