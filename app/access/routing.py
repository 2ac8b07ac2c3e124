"""The guard in front of every route: the key, its role and its clinics are checked before the body is read."""

from collections.abc import Callable, Coroutine, Mapping, Sequence
from typing import Any, ClassVar, get_args, get_origin

from fastapi import APIRouter
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from app.access.bodies import BodyCheck
from app.access.call import Call
from app.access.schemas import Role
from app.kit.errors import ForbiddenError, InvalidError
from app.kit.limits import BODY_BYTES
from app.kit.schemas import FieldError, suggest


def allow(
    *roles: Role, errors: Mapping[int, Sequence[str]] | None = None, body_bytes: int = BODY_BYTES
) -> dict[str, Any]:
    """A route's `openapi_extra`. A route that does not say who may call it is not built.

    Args:
        roles: Who may call it besides an admin.
        errors: The route's own error codes, by status. Those that the guard raises are added for it.
        body_bytes: The largest body that it takes.
    """
    extra: dict[str, Any] = {"x-roles": ["admin", *roles], "security": [{"key": []}]}
    if errors:
        extra["x-errors"] = errors
    if body_bytes != BODY_BYTES:
        extra["x-max-body-bytes"] = body_bytes
    return extra


class GuardedRoute(APIRoute):
    call_class: ClassVar[type[Call]] = Call
    checks_own_body: ClassVar[bool] = False
    """Whether the endpoints read `call.content` themselves, with no parameter for the body."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()
        extra = self.openapi_extra or {}
        roles, body_bytes = extra["x-roles"], extra.get("x-max-body-bytes", BODY_BYTES)
        known = self.query_names()
        takes_json = self.body_field is not None or "requestBody" not in extra
        body_check = BodyCheck(self)

        async def guarded(request: Request) -> Response:
            call = self.call_class(request, body_bytes)
            await call.authenticate()
            if call.caller.role not in roles:
                raise ForbiddenError(
                    "forbidden", f"A {call.caller.role} key cannot do this. It needs: {' or '.join(roles)}."
                )
            if known is not None and call.scope["query_string"]:
                _refuse_unknown(call, known)
            if takes_json and call.has_body:
                await call.read_json()
                if not self.checks_own_body:
                    await call.check_json(body_check, known or ())
            return await handler(call)

        return guarded

    def query_names(self) -> dict[str, bool] | None:
        """The query parameters that the route takes, and whether each may repeat; None if the endpoint checks them."""
        types: dict[str, Any] = {}
        for field in self.dependant.query_params:
            model = field.field_info.annotation
            if isinstance(model, type) and issubclass(model, BaseModel):
                types.update((name, info.annotation) for name, info in model.model_fields.items())
            else:
                types[field.alias] = model
        return {name: _may_repeat(kind) for name, kind in types.items()}


def guarded_router(prefix: str, tag: str, route_class: type[GuardedRoute] = GuardedRoute) -> APIRouter:
    """Each endpoint's name is its operation id, and so a public name."""
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=route_class,
        generate_unique_id_function=lambda route: route.name,
        strict_content_type=False,
    )


def _may_repeat(kind: Any) -> bool:
    """Whether the type is a list, or a list or None."""
    return any(get_origin(option) is list for option in (kind, *get_args(kind)))


def _refuse_unknown(call: Call, known: dict[str, bool]) -> None:
    """A misspelt filter would list the wrong patients, and a misspelt dry run would be a real one."""
    for name in call.query_params:
        if name not in known:
            raise InvalidError.of([FieldError(name[:100], f"Unknown parameter. {suggest(name, sorted(known))}")])
        if not known[name] and len(call.query_params.getlist(name)) > 1:
            raise InvalidError.of([FieldError(name, "This parameter is given more than once. Keep one.")])
