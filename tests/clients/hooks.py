"""Hooks for schemathesis. Made-up ids would stop nearly every request at a 404, so most are swapped for real ones.

The test leaves given.json in the working folder: the real values by the name of the field, and the operations.
"""

import json
import random
from pathlib import Path

import schemathesis

_GIVEN = json.loads(Path("given.json").read_text())
_REAL, _OPERATIONS = _GIVEN["real"], _GIVEN["operations"]
_SHARE = 0.9
_SELDOM_VALID = ("priority", "waitlist", "hourly_profile", "time_shares", "physician_shares", "visit_mix")
_draws = random.Random(0)


@schemathesis.hook
def before_call(context, case, kwargs):
    for part in (case.path_parameters, case.query, case.body):
        _swap(part)
    if case.operation.label == "PUT /v1/clinics/{clinic_id}":
        case.path_parameters["clinic_id"] = "scratch"  # The seeded clinic keeps its physicians.


@schemathesis.check
def code_is_listed(context, response, case):
    reply = _OPERATIONS[case.operation.label]["responses"].get(str(response.status_code), {})
    if "x-codes" in reply:
        assert response.json()["code"] in reply["x-codes"], "Add this code to the route's `errors`."


def _swap(node):
    if isinstance(node, dict):
        for name, value in list(node.items()):
            if name in _SELDOM_VALID and _draws.random() < 0.7:
                del node[name]
            elif name in _REAL and isinstance(value, type(_REAL[name][0])) and _draws.random() < _SHARE:
                node[name] = _draws.choice(_REAL[name])
            else:
                _swap(value)
    elif isinstance(node, list):
        for item in node:
            _swap(item)
