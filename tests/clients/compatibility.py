"""What a later OpenAPI document changes that would break a client generated from an earlier one."""

_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
_ALWAYS_SHOWN = ("Physician.level", "Physician.hours")  # Optional in requests, which share the schema.


def breaking_changes(old, new):
    return sorted(set(_Comparison(old, new).operations()))


class _Comparison:
    def __init__(self, old, new):
        self._old, self._new = old, new

    def operations(self):
        for path, methods in self._old["paths"].items():
            for method, was in methods.items():
                now, name = self._new["paths"].get(path, {}).get(method), was["operationId"]
                if now is None or now["operationId"] != name:
                    yield f"{name}: is gone"
                    continue
                if not set(was.get("x-roles", ())) <= set(now.get("x-roles", ())):
                    yield f"{name}: a role lost it"
                yield from self._schemas(_request(self._old, was), _request(self._new, now), name, is_reply=False)
                yield from self._replies(was["responses"], now["responses"], name)

    def _replies(self, was, now, name):
        for status in {status for status in now if status.startswith("2")} ^ {s for s in was if s.startswith("2")}:
            yield f"{name}: status {status} has come or gone"
        for status in was.keys() & now.keys():
            before, after = _resolved(self._old, was[status]), _resolved(self._new, now[status])
            for media_type, content in before.get("content", {}).items():
                if media_type in after["content"]:
                    yield from self._schemas(content["schema"], after["content"][media_type]["schema"], name, True)
                else:
                    yield f"{name}: no longer answers in {media_type}"

    def _schemas(self, was, now, place, is_reply):
        """Whatever the sender may send, the receiver must take."""
        before, after = _options(self._old, was), _options(self._new, now)
        sent, taken = (after, before) if is_reply else (before, after)
        for kind in sent.keys() - taken.keys():
            if None not in taken and not (kind == "integer" and "number" in taken):
                yield f"{place}: a reply may now be {kind}" if is_reply else f"{place}: may no longer be {kind}"
        for kind in before.keys() & after.keys():
            name = before[kind].get("$ref", "").rpartition("/")[2] or place
            pair = _resolved(self._old, before[kind]), _resolved(self._new, after[kind])
            yield from self._same_kind(*pair, name, is_reply)

    def _same_kind(self, was, now, place, is_reply):
        yield from _reply_changes(was, now, place) if is_reply else _request_changes(was, now, place)
        for name, schema in was.get("properties", {}).items():
            if name in now.get("properties", {}):
                yield from self._schemas(schema, now["properties"][name], f"{place}.{name}", is_reply)
            else:
                yield f"{place}.{name}: is gone"
        for part in ("items", "additionalProperties"):
            if isinstance(was.get(part), dict) and isinstance(now.get(part), dict):
                yield from self._schemas(was[part], now[part], f"{place}[]", is_reply)


def _reply_changes(was, now, place):
    if _values(was) and not (_values(now) and _values(now) <= _values(was)):
        yield f"{place}: a reply gained an enum value"
    for name in set(was.get("required", ())) - set(now.get("required", ())):
        if f"{place}.{name}" not in _ALWAYS_SHOWN:
            yield f"{place}.{name}: a reply may now leave it out"


def _request_changes(was, now, place):
    if _values(now) and not (_values(was) and _values(was) <= _values(now)):
        yield f"{place}: a request lost an enum value"
    for name in set(now.get("required", ())) - set(was.get("required", ())):
        yield f"{place}.{name}: is now required"
    for bounds, loosest in ((_LOWER_BOUNDS, min), (_UPPER_BOUNDS, max)):
        for bound in now.keys() & bounds:
            if bound not in was or loosest(was[bound], now[bound]) != now[bound]:
                yield f"{place}: {bound} is tighter"


def _request(document, operation):
    """The parameters and the bodies of an operation, as the fields of one object."""
    parameters = [_resolved(document, parameter) for parameter in operation.get("parameters", ())]
    fields = {parameter["name"]: parameter["schema"] for parameter in parameters}
    required = [parameter["name"] for parameter in parameters if parameter.get("required")]
    body = operation.get("requestBody", {})
    fields |= {media_type: content["schema"] for media_type, content in body.get("content", {}).items()}
    return {"type": "object", "properties": fields, "required": required + ["body"] * body.get("required", False)}


def _options(document, schema):
    """The schema for each JSON type that a value may have. None stands for any."""
    options = schema.get("anyOf") or schema.get("oneOf") or [schema]
    return {_resolved(document, option).get("type"): option for option in options}


def _values(schema):
    return {schema["const"]} if "const" in schema else set(schema.get("enum", ()))


def _resolved(document, part):
    if "$ref" not in part:
        return part
    _, _, kind, name = part["$ref"].split("/")
    return document["components"][kind][name]
