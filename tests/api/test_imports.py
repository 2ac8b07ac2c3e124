"""A whole book from another system, as JSON or a spreadsheet."""

import io
import json
from datetime import date, datetime, time

import pytest
from openpyxl import Workbook

from app.clinics.config import ClinicConfig
from app.integrations.imports import service
from app.integrations.imports.reading import Order, read_bookings
from app.integrations.imports.schemas import ImportOptions
from app.kit.errors import InvalidError, UnavailableError
from tests.support.api import Api, at, slot, small_clinic
from tests.support.server import slotwise

TUESDAY = "2027-03-02"
TIMES = ("09:00", "09:30", "10:00", "10:30", "11:00")
CSV = """Appointment ID;MRN;Type;Doctor;Date;Time;End;Status
7;p-7;Return;Junior;15/03/2027;09:00;09:45;Scheduled
8;p-8;return;nobody;15/03/2027;09:00;;

9;p-9;return;junior;15/03/2027;soon;;
10;;return;junior;15/03/2027;10:00;;No Show
7;p-7;return;junior;15/03/2027;11:00;;
11;p-11;return;junior;15/03/2027;11:00;;;surplus
12;p-12;long;senior;15/03/2027;23:30;00:30;Canceled
"""


def book_of(times=TIMES):
    return [
        {
            "external_id": f"x{number}",
            "patient_ref": f"x{number}",
            "visit_type": "return",
            **slot("junior", start, TUESDAY),
        }
        for number, start in enumerate(times)
    ]


def counts(report):
    return report["created"], report["changed"], report["unchanged"]


def read(data, timezone="UTC", **options):
    config = ClinicConfig.model_validate(small_clinic(timezone=timezone))
    return read_bookings(data, Order(config=config, now=1.8e9, options=ImportOptions(**options)))


def instant(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(service, "_BATCH", 2)


def test_an_import_can_be_tried_run_and_repeated(clinic):
    ours = clinic.book(slot=slot("junior", "09:00", TUESDAY))
    assert counts(clinic.post("/imports?dry_run=true", book_of())) == (5, 0, 0)
    assert len(clinic.everything("/appointments")) == 1
    report = clinic.post("/imports", book_of())
    assert (counts(report), report["stranded"]) == ((5, 0, 0), 1)
    assert [entry["id"] for entry in clinic.get("/stranded")["appointments"]] == [ours["id"]]
    events = clinic.everything("/events")
    assert counts(clinic.post("/imports", {"appointments": book_of()})) == (0, 0, 5)
    assert clinic.everything("/events") == events
    report = clinic.post("/imports", book_of(("11:30", *TIMES[1:])))
    assert (counts(report), report["stranded"]) == ((0, 1, 4), 0)


def test_one_bad_row_keeps_all_out(desk):
    book = book_of()
    book[3]["physician_id"] = "nobody"
    [error] = desk.post("/imports?dry_run=true", book)["errors"]
    assert (error["line"], error["field"]) == (4, "physician_id")
    refusal = desk.post("/imports", book, 422)
    assert (refusal["code"], refusal["errors"][0]["field"]) == ("bad_rows", "line 4")
    assert desk.everything("/appointments") == []


def test_an_import_that_was_cut_off_is_finished_before_anything_else(clinic, make_client, database_url, monkeypatch):
    apply, batches = service._apply, iter(range(9))

    def stop_at_the_second(tx, facts):
        if next(batches) == 1:
            raise UnavailableError("database_unavailable", "Gone.")
        apply(tx, facts)

    monkeypatch.setattr(service, "_apply", stop_at_the_second)
    clinic.post("/imports", book_of(), 503)
    restarted = Api(make_client(database_url))
    assert restarted.book(physician_id="junior", earliest_date=TUESDAY)["start"] == at("11:30", TUESDAY)
    assert len(restarted.everything("/appointments")) == 6


def test_a_spreadsheets_bad_rows_are_reported_by_line(desk):
    reply = desk.request("POST", "/imports?dry_run=true", files={"file": ("book.csv", CSV)})
    report = reply.json()
    assert [(error["line"], error["field"]) for error in report["errors"]] == [
        *((3, "physician_id"), (5, "start"), (6, "patient_ref"), (7, "external_id"), (8, None))
    ]
    assert (report["rows"], report["created"], report["bad_rows"]) == (7, 2, 5) and "p-9" not in reply.text


def test_times_without_an_offset_are_the_clinics():
    first, last = read(CSV.encode("utf-16"), "America/Toronto").facts
    assert first[2:] == ("return", "junior", instant("2027-03-15T13:00Z"), instant("2027-03-15T13:45Z"), "booked")
    assert (last.end, last.status) == (instant("2027-03-16T00:30-04:00"), "cancelled")
    stamped = b"id,patient,type,doctor,start,minutes\n007,p,return,junior,2027-03-15T09:00:00+01:00,20\n"
    [fact] = read(stamped, "America/Toronto").facts
    assert (fact.external_id, fact.start, fact.end - fact.start) == ("007", instant("2027-03-15T08:00Z"), 1200)


def test_a_workbooks_numbers_are_ids_and_its_columns_can_be_named():
    workbook, saved = Workbook(), io.BytesIO()
    for row in (["Export of March"], ["Nr", "Patient", "Type", "Doctor", "Date", "Time"]):
        workbook.active.append(row)
    workbook.active.append([1042, 77, "long", "senior", date(2027, 3, 2), time(9, 30)])
    workbook.save(saved)
    with pytest.raises(InvalidError, match="No column was found for external_id"):
        read(saved.getvalue())
    [fact] = read(saved.getvalue(), column=["external_id=Nr"]).facts
    assert (fact.external_id, fact.patient_ref, fact.start) == ("1042", "77", instant("2027-03-02T09:30Z"))


@pytest.mark.parametrize("data", [b"", b"[{]", b'{"a": 1, "b": 2}', b"%PDF-1.4", b"PK\x03\x04cut", b"just words\n"])
def test_a_file_that_is_no_book_is_refused(data):
    with pytest.raises(InvalidError):
        read(data)


def test_the_command_imports_beside_a_running_server(desk, sqlite_url, tmp_path):
    (tmp_path / "bad.csv").write_text(CSV)
    (tmp_path / "book.json").write_text(json.dumps(book_of()))
    bad = slotwise("import", tmp_path / "bad.csv", "--clinic", "clinic", database_url=sqlite_url)
    assert bad.returncode == 1 and "Line 3, physician_id: " in bad.stdout and "Nothing was imported" in bad.stdout
    good = slotwise("import", tmp_path / "book.json", "--clinic", "clinic", database_url=sqlite_url)
    assert (good.returncode, good.stdout) == (0, "Imported 5 rows: 5 new, 0 changed, 0 unchanged.\n")
    assert desk.book(slot=slot("junior", "10:00", TUESDAY), expect=409)["code"] == "slot_taken"


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Duration", "90"), ("Appt Length", "1:30"), ("Duration (mins)", "90"), ("Appt End Time", "10:30")],
)
def test_a_length_and_a_status_are_read_under_their_usual_headers(header, cell):
    text = f"Appt ID,MRN,Type,Provider,Appt Date,Appt Time,{header},Booking Status\n"
    [fact] = read(f"{text}1,p,return,junior,2027-03-02,09:00,{cell},Cancelled\n".encode()).facts
    assert (fact.end - fact.start, fact.status) == (90 * 60, "cancelled")


def test_a_length_in_hours_or_a_misspelt_column_is_not_passed_over():
    data = b"id,mrn,type,doctor,start,duration,Outcome\n1,p,return,junior,2027-03-02 09:00,0.5,Cancelled\n"
    assert [error.field for error in read(data).errors] == ["minutes"]
    with pytest.raises(InvalidError, match="Outcom'"):
        read(data, column=["status=Outcom"])
