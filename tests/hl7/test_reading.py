"""Where vendors put things, and messages that cannot be read."""

import os
import random
from pathlib import Path

import pytest

from tests.support.api import small_clinic
from tests.support.hl7 import fields_of, header, join, send, siu

PID, JUNIOR = "PID|1||p-1", "AIP|1||junior"
SCH = "SCH|A1|||||||return"


@pytest.mark.parametrize(
    ("version", "segments"),
    [
        ("2.2", [f"{SCH}|45|MIN|^^^20270701100000", PID, "PV1|1|O|||||junior^Surname"]),
        ("2.3", [f"{SCH}|2700||^^^202707011000", PID, "AIG|1||JUNIOR"]),
        ("2.3", [f"{SCH}|45||202707011000", "PID|1|p-1", JUNIOR]),
        ("2.3.1", [f"{SCH}|||^^M45^202707011000", PID, "AIP|1|D|senior", "AIP|2|A|nurse-9~junior"]),
        ("2.4", [f"{SCH}|||^^^202707010900+0000^202707010945+0000", PID, "PV1|1|O|||||senior", JUNIOR]),
        ("2.5.1", ["SCH||A1^PAS", PID, "AIS|1||x^Return|202707011000|||0.75|h", JUNIOR]),
        ("2.5.1", [SCH, PID, f"{JUNIOR}|||20270701100000.0000|||45|min^Minutes^ISO"]),
        ("2.8", [f"{SCH}|60|s|^^^202001010000", "TQ1|1|||||45^min|202707011115+0215", PID, "AIL|1||junior"]),
    ],
)
@pytest.mark.parametrize("ending", ["\r", "\r\n"])
def test_each_vendors_place_for_the_time_and_the_physician(feed, version, segments, ending):
    feed.put("", small_clinic(timezone="Europe/London"))
    send(feed, ending.join([header("SIU^S12", "202703010800+0000", version), *segments]))
    (made,) = feed.everything("/appointments")
    assert [made[name] for name in ("external_id", "patient_ref", "physician_id", "visit_type", "start", "end")] == [
        *("A1", "p-1", "junior", "return"),
        *("2027-07-01T10:00:00+01:00", "2027-07-01T10:45:00+01:00"),
    ]


def test_other_separators_escapes_and_character_sets(feed):
    send(feed, siu(booking="A\\F\\1", patient="a\\T\\b").translate(str.maketrans("|^", "#$")))
    send(feed, siu(booking="2", patient="é", charset="8859/1").encode("latin-1"))
    send(feed, siu(booking="3", patient="ü").encode("latin-1"), headers={"Content-Type": "text/plain; charset=latin-1"})
    send(feed, b"\xef\xbb\xbf\x0b" + siu(booking="4", patient="患者").encode() + b"\x1c\r")
    found = [(one["external_id"], one["patient_ref"]) for one in feed.everything("/appointments")]
    assert found == [("A#1", "a&b"), ("2", "é"), ("3", "ü"), ("4", "患者")]


@pytest.mark.parametrize(
    ("message", "code", "words"),
    [
        ("", "AR", "must start with MSH"),
        ('{"patient_ref": "p"}', "AR", "must start with MSH"),
        (siu()[:40], "AR", "cut short"),
        (siu() + siu(), "AR", "more than one"),
        (siu().encode("latin-1"), "AR", "MSH-18"),
        (siu().encode("utf-16"), "AR", "UTF-16"),
        (siu(charset="EBCDIC"), "AR", "EBCDIC"),
        (siu(version="3.0"), "AR", "2.2 to 2.8"),
        (siu("S16"), "AR", "S16"),
        (join(header("ORU^R01")), "AR", "ORU"),
        (join(header("SIU^S12")), "AE", "no SCH"),
        (siu(booking=""), "AE", "SCH-2"),
        (siu().partition("PID")[0], "AE", "PID-3"),
        (siu().partition("AIP")[0], "AE", "No physician"),
        (siu(start="20270301"), "AE", "YYYYMMDDHHMM"),
        (siu(start="202702301000"), "AE", "no date and time"),
        (siu(start="202703011000^202703010900"), "AE", "end"),
        (siu(patient="p" * 300), "AE", "patient_ref"),
        (siu().replace("RETURN^Return visit", "NEW"), "AE", "'NEW'"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_refusal_names_its_cause(feed, message, code, words):
    assert words in send(feed, message, code)
    assert feed.everything("/appointments") == []


def test_an_error_has_the_form_of_the_senders_version(feed):
    old, new = (feed.request("POST", "/hl7", content=siu(physician="a\\F\\b", version=v)).text for v in ("2.3", "2.5"))
    assert fields_of(old, "ERR") == ["ERR", "AIP^1^3^103&Table value not found&HL70357"]
    assert fields_of(new, "ERR")[2:5] == ["AIP^1^3", "103^Table value not found^HL70357", "E"]
    assert "'a\\F\\b'" in fields_of(new, "MSA")[3]


def test_an_oversized_message_is_refused(feed):
    response = feed.request("POST", "/hl7", content=siu() + "NTE|" + "x" * 300_000)
    assert (response.status_code, response.json()["code"]) == (413, "body_too_large")


def test_no_damaged_message_gets_a_server_error(feed):
    rng, codes = random.Random(7), set()
    junk = [b"|", b"^", b"~", b"&", b"\\", b"\r", b"\xff", b'""', b"9" * 40, b"\\.sp99999999\\", b"-", b"MSH", b"\x07"]
    for number in range(400):
        event, status = rng.choice(["S12", "S13", "S14", "S15", "S26"]), rng.choice(["", "Arrived", "Complete"])
        damaged = bytearray(siu(event, booking=f"A{number // 4}", status=status).encode())
        for _ in range(rng.randrange(1, 4)):
            position = rng.randrange(len(damaged))
            damaged[position : position + rng.choice([0, 1, 1, 5, 500])] = rng.choice(junk)
        response = feed.request("POST", "/hl7", content=bytes(damaged))
        assert response.status_code == 200, bytes(damaged)
        codes.add(fields_of(response.text, "MSA")[1])
    assert codes == {"AA", "AE", "AR"}


@pytest.mark.skipif(not os.environ.get("SLOTWISE_DATA_DIR"), reason="SLOTWISE_DATA_DIR is not set")
def test_the_public_samples(feed):
    def sample(name):
        return Path(os.environ["SLOTWISE_DATA_DIR"], "hl7-siu", f"{name}.hl7").read_bytes()

    feed.put("", small_clinic(hl7={"physicians": {"1210": "senior"}, "visit_types": {"76164006": "complex"}}))
    send(feed, sample("SIU-S12-01"))
    (made,) = feed.everything("/appointments")
    assert (made["external_id"], made["patient_ref"]) == ("36996", "PATID1234")
    assert (made["start"], made["end"]) == ("2021-09-24T07:15:00Z", "2021-09-24T08:05:00Z")
    for name in ("SIU-S13-01", "SIU-S14-01", "SIU-S15-01", "SIU-S12-02"):
        send(feed, sample(name))
    assert [one["status"] for one in feed.everything("/appointments")] == ["cancelled"]
    assert "A60" in send(feed, sample("SIU_12"), "AR")
