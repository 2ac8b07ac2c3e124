"""The parts of FHIR's types that are read from a request, and an operation's result as it is kept for replay."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from app.integrations.fhir.outcomes import Issue
from app.kit.schemas import PLAIN_TEXT, FieldError, Moment, Reply, Text, Whole

Line = Annotated[str, Field(pattern=PLAIN_TEXT, min_length=1, max_length=2000)]
_Few = Field(max_length=100)


class Element(BaseModel):
    model_config = ConfigDict(extra="allow", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _means_what_it_says(cls, data: Any) -> Any:
        for name in ("modifierExtension", "implicitRules"):
            if isinstance(data, dict) and name in data:
                raise FieldError(name, "This may change the meaning, and is not supported. Remove it.")
        return data


class Identifier(Element):
    system: Line | None = None
    value: Line | None = None


class Reference(Element):
    reference: Line | None = None
    type: Line | None = None
    identifier: Identifier | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_query(cls, data: Any) -> Any:
        return {"reference": data} if isinstance(data, str) else data


class Coding(Element):
    code: Line | None = None


class Concept(Element):
    """Also stands for a token and for a bare Coding."""

    coding: Annotated[list[Coding], _Few] = []
    text: Line | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_token(cls, data: Any) -> Any:
        if isinstance(data, str):
            return {"coding": [{"code": data}]}
        return {"coding": [data]} if isinstance(data, dict) and "code" in data else data


class Patient(Element):
    resourceType: Literal["Patient"]
    id: Text | None = None
    identifier: Annotated[list[Identifier], _Few] = []


class Participant(Element):
    actor: Reference | None = None


class Appointment(Element):
    resourceType: Literal["Appointment"]
    id: Text | None = None
    identifier: Annotated[list[Identifier], _Few] = []
    status: Literal["proposed", "pending", "booked", "cancelled"]
    cancelationReason: Concept | None = None
    serviceType: Annotated[list[Concept], Field(max_length=1)] = []
    start: Moment | None = None
    end: Moment | None = None
    minutesDuration: Whole | None = None
    slot: Annotated[list[Reference], _Few] = []
    participant: Annotated[list[Participant], _Few] = []


class Shown(Reply):
    """An appointment or a proposal. Erasure finds the patient in a stored reply by the name `patient_ref`."""

    id: str
    status: str
    """The service's own, or `proposed`."""
    patient_ref: str | None
    visit_type: str
    physician_id: str | None
    physician_name: str | None
    start: datetime | None
    end: datetime | None
    created: datetime
    external_id: str | None = None
    cancel_reason: str | None = None
    asked: tuple[datetime, datetime] | None = None
    """The period that a find covered."""


class Result(Reply):
    appointments: list[Shown]
    issues: list[Issue]
