"""Completes what FastAPI can see of the routes."""

import json
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from app.history.schemas import OpenQuestions
from app.kit.problems import Problem
from app.openapi.components import tidy_schemas
from app.openapi.parameters import HEADERS, PARAMETERS, add_parameters, add_reply_headers
from app.openapi.problems import add_problems, common_problems

EXAMPLES = Path(__file__).with_name("examples.json")
"""A real request and reply for each operation, recorded by tests/clients/regenerate.py."""

_INTRODUCTION = """\
Live appointment decisions for clinics: which day, which slots, which physician and who is next.

- Send `Authorization: Bearer KEY`. Each operation lists the roles that may call it.
- Every `decision` has its source, a reason that can be read out, and the alternatives.
- Times are RFC 3339 with an offset. Replies use the clinic's.
- Errors are RFC 9457 problems. Act on `code`, and show `detail`.
- An unknown field or query parameter is an error. A reply has all its fields, null where there is no value, and later \
releases may add fields and codes.
"""
_TAGS = {
    "offers": "Which slots to show a patient.",
    "appointments": "The book: bookings, holds and the waitlist.",
    "series": "Courses of visits, booked together.",
    "visits": "The waiting room: check-in, queues and calling in.",
    "changes": "Absences, moving what they strand, and erasing a patient.",
    "events": "The log of all that happens in a clinic, as pages or as a stream.",
    "webhooks": "Sending the events to other systems, with the status of each delivery.",
    "clinics": "A clinic's config, its versions and its clock.",
    "policies": "The tables that decisions look up, and the state of their solves.",
    "evaluations": "Simulations of a clinic's policies against their baselines.",
    "fits": "Estimates from a clinic's history, and the config that they suggest.",
    "reports": "How the clinic really did.",
    "imports": "A whole book from another system.",
    "hl7": "Scheduling and registration messages from another system.",
    "keys": "API keys and their roles.",
    "health": "For load balancers and monitoring. These need no key.",
}
_KEY = {
    "type": "http",
    "scheme": "bearer",
    "description": "The value of `SLOTWISE_ADMIN_KEY`, or a secret from `POST /v1/keys` or `slotwise keys create`.",
}
_REPLIES = {"200": "Done.", "201": "Created.", "202": "Queued. Poll its status to see how it ends."}


def describe(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=_INTRODUCTION,
        routes=app.routes,
        tags=[{"name": name, "description": text} for name, text in _TAGS.items()],
        separate_input_output_schemas=False,  # A proposed move or a stored config can be sent back as it came.
    )
    components = document["components"]
    for model in (Problem, OpenQuestions):
        schema = model.model_json_schema(ref_template="#/components/schemas/{model}")
        components["schemas"] = schema.pop("$defs") | components["schemas"] | {model.__name__: schema}
    components.update(
        securitySchemes={"key": _KEY}, parameters=PARAMETERS, headers=HEADERS, responses=common_problems()
    )
    examples = json.loads(EXAMPLES.read_text(encoding="utf-8"))
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            _add_words(operation)
            _add_examples(operation, examples.get(operation["operationId"], {}))
            add_parameters(path, method, operation)
            add_reply_headers(method, operation)
            add_problems(path, method, operation)
    tidy_schemas(document)
    return document


def _add_words(operation: dict[str, Any]) -> None:
    operation["summary"] = operation["operationId"].replace("_", " ").capitalize()
    if roles := operation.get("x-roles"):
        operation["description"] += f"\n\nRoles: {', '.join(roles)}."
    for status, reply in operation["responses"].items():
        if reply["description"] == "Successful Response":
            reply["description"] = _REPLIES[status]


def _add_examples(operation: dict[str, Any], recorded: dict[str, Any]) -> None:
    """`recorded` has a reply under its status, and perhaps a `request`."""
    for name, part in {**operation["responses"], "request": operation.get("requestBody", {})}.items():
        if name in recorded and (content := part.get("content", {}).get("application/json")):
            content["example"] = recorded[name]
