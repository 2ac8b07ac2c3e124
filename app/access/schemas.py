from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.kit.schemas import FieldError, Identifier, Input, Reply, Text

Role = Literal["admin", "desk", "kiosk", "display"]


class KeyRequest(Input):
    role: Role
    clinics: Annotated[list[Identifier], Field(min_length=1, max_length=1000, examples=[["demo"]])] | None = None
    """The clinics that the key opens. Only an admin key may leave this out, and then opens them all."""
    name: Text | None = None
    """What the key is for."""

    @model_validator(mode="after")
    def _scoped(self) -> Self:
        if self.clinics is None and self.role != "admin":
            raise FieldError("clinics", f"Name the clinics that this {self.role} key opens.")
        return self


class Caller(Reply):
    """Who a request comes from."""

    id: str
    role: Role
    clinics: list[str] | None
    """Null for every clinic."""

    def opens(self, clinic_id: str) -> bool:
        return self.clinics is None or clinic_id in self.clinics


class Key(Caller):
    name: str | None
    created_at: datetime
    revoked_at: datetime | None


class NewKey(Key):
    secret: str
    """The bearer token. Only its hash is stored, so it cannot be shown again."""


class KeyList(Reply):
    items: list[Key]
