"""The OpenAPI document, and checks of a value against it."""

from functools import cache

import jsonschema_rs

from app.api import create_app
from app.kit.settings import Settings
from tests.support.server import ROOT

COMMITTED = ROOT / "docs" / "openapi.json"


@cache
def document():
    return create_app(Settings(database_url="sqlite:///never-opened.db")).openapi()


def operations():
    """Each operation by its id, with its `method` and `path`, and shared parts put in place."""
    return {
        operation["operationId"]: {
            **operation,
            "method": method.upper(),
            "path": path,
            "parameters": [_resolved(parameter) for parameter in operation.get("parameters", [])],
            "responses": {status: _resolved(reply) for status, reply in operation["responses"].items()},
        }
        for path, methods in document()["paths"].items()
        for method, operation in methods.items()
    }


def faults(value, schema):
    whole = {**schema, "components": {"schemas": document()["components"]["schemas"]}}
    validator = jsonschema_rs.Draft202012Validator(whole, validate_formats=True)
    return [f"{error.instance_path}: {error.message[:200]}" for error in validator.iter_errors(value)]


def _resolved(part):
    if "$ref" not in part:
        return part
    _, _, kind, name = part["$ref"].split("/")
    return document()["components"][kind][name]
