"""Every error leaves the service as an RFC 9457 problem.

The exception is a part that follows a standard with errors of its own. `app.state.error_forms` maps the first
segment of such a part's paths to a function that takes the arguments of `error_response`.
"""

import json
from collections.abc import Mapping
from http import HTTPStatus

from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Scope

from app.kit.errors import InvalidError, ServiceError
from app.kit.proxy import own_path
from app.kit.schemas import Reply
from app.kit.validation import field_errors

MEDIA_TYPE = "application/problem+json"


class FieldProblem(Reply):
    field: str | None
    message: str


class Problem(Reply):
    """An error, as RFC 9457 defines it."""

    type: str
    title: str
    status: int
    code: str
    """Stable, for programs to act on."""
    detail: str
    """The cause, and what to do about it."""
    field: str | None
    """The first field at fault, as a path such as `physicians[0].hours.mon`."""
    errors: list[FieldProblem]
    """Every field at fault."""


def as_service_error(error: RequestValidationError) -> ServiceError:
    located = ({**entry, "loc": entry["loc"][1:]} for entry in error.errors())
    faults = field_errors(located)
    if not faults[0].field and error.errors()[0]["type"] == "missing":
        return InvalidError("invalid_input", "This request needs a JSON body.")
    return InvalidError.of(faults)


async def handle_error(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status = HTTPStatus(error.status_code)
        detail = f"{error.detail.rstrip('.')}."
        if status == HTTPStatus.NOT_FOUND:
            detail = f"Nothing is here. {request.scope.get('root_path', '')}/docs lists the routes."
        return error_response(request.scope, ServiceError(status.name.lower(), detail), status, error.headers)
    if isinstance(error, RequestValidationError):
        error = as_service_error(error)
    assert isinstance(error, ServiceError)
    return error_response(request.scope, error, error.status, error.headers)


def error_response(
    scope: Scope, error: ServiceError, status: int, headers: Mapping[str, str] | None = None
) -> Response:
    part = own_path(scope).lstrip("/").partition("/")[0]
    write_error = scope["app"].state.error_forms.get(part, _problem_response)
    response: Response = write_error(scope, error, status, headers)
    return response


def _problem_response(scope: Scope, error: ServiceError, status: int, headers: Mapping[str, str] | None) -> Response:
    problem = Problem.model_construct(
        type="about:blank",
        title=HTTPStatus(status).phrase,
        status=status,
        code=error.code,
        detail=error.detail,
        field=error.field,
        errors=[FieldProblem.model_construct(field=e.field or None, message=e.message) for e in error.errors],
    )
    # json.dumps escapes what UTF-8 cannot carry, such as half a surrogate pair in an unknown field's name.
    return Response(json.dumps(problem.model_dump() | error.extensions), status, headers, MEDIA_TYPE)
