"""Typed errors. One handler turns each into an RFC 9457 problem; the command line prints them."""

from collections.abc import Sequence
from typing import ClassVar, Self

from app.kit.schemas import FieldError


class ServiceError(Exception):
    """`code` is stable, for programs; `detail` names the cause and what to do, for people."""

    status: ClassVar[int] = 500
    headers: ClassVar[dict[str, str]] = {}

    def __init__(self, code: str, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.field = field
        self.errors: Sequence[FieldError] = [FieldError(field, detail)] if field else []
        self.extensions: dict[str, object] = {}
        """Further members of the problem, as RFC 9457 allows."""


class UnauthenticatedError(ServiceError):
    status = 401
    headers: ClassVar[dict[str, str]] = {"WWW-Authenticate": "Bearer"}


class ForbiddenError(ServiceError):
    status = 403


class NotFoundError(ServiceError):
    status = 404


class ConflictError(ServiceError):
    status = 409


class PreconditionError(ServiceError):
    status = 412


class TooLargeError(ServiceError):
    status = 413


class InvalidError(ServiceError):
    status = 422

    @classmethod
    def of(cls, errors: Sequence[FieldError], code: str = "invalid_input") -> Self:
        error = cls(code, " ".join(map(str, errors)), errors[0].field or None)
        error.errors = errors
        return error


class LimitError(ServiceError):
    status = 429
    headers: ClassVar[dict[str, str]] = {"Retry-After": "30"}


class UnavailableError(ServiceError):
    status = 503
    headers: ClassVar[dict[str, str]] = {"Retry-After": "2"}
