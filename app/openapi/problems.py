"""The errors that each operation can give. Those of the guard follow from the route; a route declares the rest."""

from http import HTTPStatus
from typing import Any, get_args

from app.access.schemas import Role
from app.clinics.routing import PREFIX
from app.kit.problems import MEDIA_TYPE
from app.openapi.parameters import header

_MEANINGS = {
    400: "The multipart body cannot be read.",
    401: "The key is missing, unknown or revoked.",
    403: "The key's role or clinics do not allow this.",
    404: "Something that the request names does not exist.",
    409: "The clinic's present state does not allow this. Nothing was changed.",
    412: "The config is no longer at the version in `If-Match`, or the clinic exists despite `If-None-Match: *`.",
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
    own = {int(status): codes for status, codes in operation.pop("x-errors", {}).items()}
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
