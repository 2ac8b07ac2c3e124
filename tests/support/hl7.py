"""HL7 v2 messages as a plain live feed writes them."""

import itertools

_numbers = itertools.count(1)


def segment(name, fields):
    values = [""] * max(fields)
    for number, value in fields.items():
        values[number - 1] = value or ""
    return "|".join([name, *values])


def header(kind, sent="202703010800", version="2.3", charset=""):
    return f"MSH|^~\\&|PAS|North|Slotwise|Clinic|{sent}||{kind}|m{next(_numbers)}|P|{version}||||||{charset}"


def siu(event="S12", start="202703011000", *, booking="A1", patient="p-1", physician="junior", status="", **msh):
    schedule = {1: booking, 2: booking, 8: "RETURN^Return visit", 9: "30", 10: "MIN", 11: f"^^^{start}", 25: status}
    return join(
        header(f"SIU^{event}", **msh),
        segment("SCH", schedule),
        f"PID|1||{patient}^^^North^MR||Müller^Zoë||19700101|F",
        "RGS|1|A",
        f"AIP|1|A|{physician}^Surname",
    )


def adt(event="A04", patient="p-1", visit_type="", **msh):
    return join(header(f"ADT^{event}", **msh), f"EVN|{event}", f"PID|1||{patient}", "PV1|1|O", f"PV2|||{visit_type}")


def join(*segments):
    return "\r".join(segments) + "\r"


def fields_of(ack, name):
    return next(line.split("|") for line in ack.split("\r") if line.startswith(name))


def send(api, message, expect="AA", **options):
    """Returns the acknowledgement's text."""
    response = api.request("POST", "/hl7", content=message, **options)
    assert response.status_code == 200, response.text
    _, code, *rest = fields_of(response.text, "MSA")
    assert code == expect, response.text.replace("\r", "\n")
    return rest[1] if len(rest) > 1 else ""
