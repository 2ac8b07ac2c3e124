"""Checks a route's JSON body against its model, off the event loop and without letting faults pile up."""

from collections.abc import Collection
from typing import Any, NamedTuple, get_args

from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError

from app.kit.errors import InvalidError
from app.kit.fail_fast import fail_fast_validator
from app.kit.schemas import FieldError

_MOST_VALUES_CHECKED_IN_FULL = 2000  # In a larger body, only the first faulty item of each list is reported.


class Checked(NamedTuple):
    """A body that has been validated, as FastAPI wants the outcome."""

    value: Any
    errors: list[dict[str, Any]]


class BodyCheck:
    """Does a route's validation ahead of FastAPI, which would do it on the event loop, and hands it the outcome."""

    def __init__(self, route: APIRoute) -> None:
        self._field = route.body_field
        self._type: Any = None
        self._field_names: Collection[str] = ()
        if self._field:
            self._type = self._field.field_info.annotation
            models = [kind for kind in (self._type, *get_args(self._type)) if _is_model(kind)]
            self._field_names = {name for model in models for name in model.model_fields}
            self._field.validate = self._validate  # type: ignore[method-assign]

    def check(self, content: Any, text: bytes, query_names: Collection[str]) -> Checked | None:
        """None if there is nothing to validate. `content` is the `text`, parsed."""
        if isinstance(content, dict):
            self._refuse_query_parameters(content, query_names)
        if content is None:
            return None
        if self._field is None:
            _refuse_unless_empty(content)
            return None
        if text.count(b",") <= _MOST_VALUES_CHECKED_IN_FULL:
            return self._validate(content, loc=("body",))
        try:
            return Checked(fail_fast_validator(self._type).validate_python(content), [])
        except ValidationError as error:
            return Checked(None, [{**fault, "loc": ("body", *fault["loc"])} for fault in error.errors()])

    def _validate(self, value: Any, *arguments: Any, **options: Any) -> Checked:
        if isinstance(value, Checked):
            return value
        assert self._field is not None
        return Checked(*type(self._field).validate(self._field, value, *arguments, **options))

    def _refuse_query_parameters(self, content: dict[str, Any], query_names: Collection[str]) -> None:
        """A route that passed over `{"dry_run": true}` would really act."""
        for name in query_names:
            if name in content and name not in self._field_names:
                example = f"?{name}=true" if name == "dry_run" else f"?{name}=…"
                message = f"This is a query parameter, not a field of the body. Put {example} in the address instead."
                raise InvalidError.of([FieldError(name, message)])


def _refuse_unless_empty(content: Any) -> None:
    if content == {}:
        return
    field = ""
    if isinstance(content, dict):
        field = next(iter(content))[:100]
    raise InvalidError.of([FieldError(field, "This request takes no body. Leave it out.")])


def _is_model(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)
