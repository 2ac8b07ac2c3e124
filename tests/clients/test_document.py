import ast
import json
import re

from app.kit import errors
from tests.clients.document import COMMITTED, document, faults, operations
from tests.support.server import ROOT

OPEN_TO_ALL = {"get_health", "get_readiness", "get_metrics"}
REGENERATE = "Run: python -m tests.clients.regenerate"


def test_the_committed_document_is_current():
    is_current = json.loads(COMMITTED.read_text()) == document()
    assert is_current, REGENERATE


def test_it_is_what_the_server_serves(make_client, sqlite_url):
    is_same = make_client(sqlite_url).get("/openapi.json").json() == document()
    assert is_same


def test_names_are_short_and_distinct():
    assert len(operations()) == sum(map(len, document()["paths"].values()))
    assert all(re.fullmatch("[a-z0-9_]{5,24}", name) for name in operations())
    assert [name for name in document()["components"]["schemas"] if not name.isalpha()] == []


def test_every_operation_is_tagged_and_described():
    tags = {tag["name"] for tag in document()["tags"] if tag["description"]}
    assert {tag for operation in operations().values() for tag in operation["tags"]} == tags
    for name, operation in operations().items():
        assert not operation["description"].startswith("\n"), name
        if name not in OPEN_TO_ALL:
            assert operation["security"] == [{"key": []}]
            assert operation["description"].endswith(f"Roles: {', '.join(operation['x-roles'])}.")
    assert document()["components"]["securitySchemes"]["key"]["scheme"] == "bearer"


def test_the_guards_parameters_are_declared():
    for name, operation in operations().items():
        declared = [(parameter["in"], parameter["name"]) for parameter in operation["parameters"]]
        in_path = re.findall(r"{(\w+)}", operation["path"])
        assert len(declared) == len(set(declared)), name
        assert [field for place, field in declared if place == "path"] == in_path, name
        assert (("query", "dry_run") in declared) == ("clinic_id" in in_path and operation["method"] != "GET"), name
        assert (("header", "Idempotency-Key") in declared) == (operation["method"] == "POST"), name


def test_every_error_is_a_problem():
    assert "ValidationError" not in json.dumps(document())
    for name, operation in operations().items():
        problems = {status: reply for status, reply in operation["responses"].items() if status >= "400"}
        assert name in OPEN_TO_ALL or {"401", "422", "503"} <= set(problems)
        for status, reply in problems.items():
            assert reply["content"]["application/problem+json"]["schema"] == {"$ref": "#/components/schemas/Problem"}
            assert ("Retry-After" in reply.get("headers", {})) == (status in ("429", "503"))
    assert set(operations()["put_clinic"]["responses"]) == {
        "200",
        "201",
        "401",
        "403",
        "409",
        "412",
        "413",
        "422",
        "429",
        "503",
    }
    assert set(operations()["get_caller"]["responses"]) == {"200", "401", "422", "503"}


def test_every_code_that_the_service_raises_is_listed():
    listed = {
        (int(status), code)
        for operation in operations().values()
        for status, reply in operation["responses"].items()
        for code in reply.get("x-codes", [])
    }
    raised = set()
    for path in (ROOT / "app").rglob("*.py"):
        if path.parent.name in ("cli", "fhir", "web"):
            continue
        for call in (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)):
            kind = getattr(errors, getattr(call.func, "id", ""), None)
            if getattr(kind, "status", 500) != 500 and call.args and isinstance(call.args[0], ast.Constant):
                raised.add((kind.status, call.args[0].value))
    assert raised - listed == {(409, "database_too_new"), (422, "invalid_setting")}  # These stop a command.


def test_every_json_body_has_an_example_that_validates():
    for name, operation in operations().items():
        for part in (operation.get("requestBody", {}), *operation["responses"].values()):
            for media_type, content in part.get("content", {}).items():
                if media_type.endswith("json"):
                    assert "example" in content, f"{name} has no example. Add it to tour.py. {REGENERATE}"
                    assert faults(content["example"], content["schema"]) == [], f"{name}. {REGENERATE}"
    for name, schema in document()["components"]["schemas"].items():
        for example in schema.get("examples", []):
            assert faults(example, schema) == [], name


def test_a_replys_fields_are_required_and_a_requests_defaults_are_not():
    schemas = document()["components"]["schemas"]
    assert schemas["Alternative"]["required"] == list(schemas["Alternative"]["properties"])
    assert schemas["BookingRequest"]["required"] == ["patient_ref", "visit_type"]
    assert schemas["BookingRequest"]["properties"]["hold"]["description"].endswith("Default: `false`.")
