"""A file that is ambiguous stops with the option that settles it, and a faulty row is counted."""

import io
import zipfile
from datetime import date

import numpy as np
import pytest

from app.history.options import MAX_UNPACKED_BYTES, FitError, read_options
from app.history.records import day_of
from app.kit.errors import InvalidError, TooLargeError
from tests.fitting.exports import as_xlsx, clinic, clinic_json, fit, read

BOOKINGS = "booked\n03/04/2026\n05/04/2026\n"
RUSSIAN = ("visit type,duration\n" + "первичный,20\nповторный,10\n" * 9).encode("cp1251")


def refusal(*contents, **options):
    with pytest.raises(FitError) as caught:
        read(*contents, **options)
    return caught.value


def zipped(*members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members:
            archive.writestr(name, data)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "option", "cause"),
    [
        (BOOKINGS, "date_order", "03/04/2026 (line 2) is ambiguous"),
        ("booked\n13/04/2026\n04/13/2026\n", "date_order", "13/04/2026 (line 2) and 04/13/2026 (line 3)"),
        ("duration\n600\n900\n", "duration_unit", "seconds or minutes"),
        ("duration\n0.25\n0.5\n", "duration_unit", "minutes or hours"),
        ("duration\n12:30\n09:15\n", "duration_unit", "minutes:seconds or hours:minutes"),
        ("duration\n12:30:00\n09:15:00\n", "duration_unit", "too long"),
        ("duration (min)\n600\n900\n", "duration_unit", "too long"),
        ("duration (ms)\n600000\n900000\n", "duration_unit", "seconds or minutes"),
        ("type;duration\na;12\na;13\na;1,250\n", "decimal_mark", "decimals or thousands"),
        ("visit duration,appointment duration\n10,15\n", "column", "Several columns could be duration"),
        ("date,arrival time\n2026-03-02,9.25\n2026-03-02,10.5\n", "time_format", "hhmm or hours"),
        ("a,b\n1,2\n", "column", "header"),
        ("duration (days)\n14\n", "column", "header"),
        ("visit type,wait time\nfirst,12\n", "column", "Nothing can be estimated"),
        (RUSSIAN, "encoding", "code pages"),
        (as_xlsx(May=[["duration"], [10]], June=[["duration"], [12]]), "sheet", '"May", "June"'),
    ],
)
def test_doubt_names_the_cause_and_the_option(content, option, cause):
    error = refusal(content)
    assert error.field == option
    assert cause in error.detail
    assert "--" + option.replace("_", "-") in error.detail


@pytest.mark.parametrize(
    ("content", "options", "minutes"),
    [
        ("duration\n600\n900\n", {"duration_unit": "s"}, [10, 15]),
        ("duration\n600\n900\n", {"duration_unit": "Minutes"}, [600, 900]),
        ("duration\n12:30\n", {"duration_unit": "minutes"}, [12.5]),
        ("duration\n0:15\n1:05\n", {}, [15, 65]),
        ("duration\n1h 5m\nPT15M\n90 sec\n", {}, [65, 15, 1.5]),
        ("duration\n12,5\n1.200\n１０\n", {}, [12.5, 1200, 10]),
        ("type;duration\na;12\na;13\na;1,250\n", {"decimal_mark": "comma"}, [12, 13, 1.25]),
        ("start,end\n23:50,00:10\n9:00 AM,9:05 am\n", {}, [20, 5]),
        ("start,end\n2026-03-29T00:50:00+00:00,2026-03-29T02:10:00+01:00\n", {}, [20]),
        ("duration,start,end\n15,09:00,09:05\n", {"column": ["duration="]}, [5]),
        ("Wait,Consult\nDuration,Duration\n40,12\n", {}, [12]),
        ("Visit,Wait,Spent\nType,Time,Time\na,40,12\n", {"column": ["duration=spent"]}, [12]),
        ("duration,actual duration\n15,12\n", {}, [12]),
    ],
)
def test_durations(content, options, minutes):
    assert read(content, **options).records.minutes.tolist() == pytest.approx(minutes)


@pytest.mark.parametrize(("order", "first"), [("dmy", date(2026, 4, 3)), ("month-first", date(2026, 3, 4))])
def test_date_order_settles_it(order, first):
    assert day_of(read(BOOKINGS, date_order=order).records.requested[0]) == first


def test_a_date_order_that_the_file_contradicts_is_refused():
    assert "--date-order dmy" in refusal(BOOKINGS + "13/04/2026\n14/04/2026\n", date_order="mdy").detail


def test_a_code_page_is_settled_by_the_option_or_by_the_clinics_own_names():
    assert read(RUSSIAN, encoding="cp1251").records.visit_type.names == ["первичный", "повторный"]
    types = [clinic_json("paper-call-in")["visit_types"][0] | {"id": "первичный"}]
    assert "повторный" in read(RUSSIAN, clinic=clinic("paper-call-in", visit_types=types)).records.visit_type.names


def test_every_row_is_accounted_for_with_its_line():
    history = read(
        "Report\n\nref,booked,appointment,duration,no show\n"
        'a,2026-03-02,2026-03-03,10,no\n"two\nlines",2026-03-02,2026-03-03,soon,no\n\n'
        "c,2026-02-30,2026-03-03,10,no\nd,2026-03-04,2026-03-03,10,no\ne,2026-03-02,2026-03-03,-5,no\n"
        "f,2026-03-02,2026-03-03,12,5,no\ng,2026-03-02,2026-03-03,10,maybe\nh,2026-03-02,2026-03-03,n/a,no\n"
        "i,2026-03-02,2026-03-03,0,yes\nj,2026-03-02,2026-03-03,1e999,no\nk,March 2026,2026-03-03,5,no\n"
    )
    rows = history.rows
    assert (rows.read, rows.used, rows.skipped) == (11, 7, 4)
    assert {group.reason: group.lines for group in rows.reasons} == {
        'unreadable "booked"': [8, 16],
        "the appointment is before its booking": [9],
        "more cells than the header has": [11],
    }
    assert {group.reason: group.lines for group in rows.incomplete} == {
        'unreadable "duration"': [5],
        "a negative duration": [10],
        'unreadable "no show"': [12],
        "no duration": [13],
        "a duration of over 24 hours": [15],
    }
    assert np.flatnonzero(history.records.minutes == 10).tolist() == [0, 3]
    assert np.isfinite(history.records.minutes).sum() == 2


def test_a_sheets_lines_are_those_that_the_spreadsheet_shows():
    rows = read(as_xlsx(Visits=[[], [], [None, "duration"], [None, 10], [None, "x"], [None, 12]])).rows
    assert [group.lines for group in rows.reasons] == [[5]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"duration\n", "no rows"),
        (b"%PDF-1.7", "a PDF"),
        (b'duration,note\n10,"open\n11,x\n', "Line 2"),
        ("duration\n10\n".encode("utf-16")[:-1], "not valid utf-16"),
        (as_xlsx(Visits=[["duration"], [10]])[:2000], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (zipped(("xl/workbook.xml", "<")), "damaged"),
        (zipped(("a.csv", "x"), ("b.csv", "x")), "2 tables"),
        (zipped(("a.doc", "x")), "no CSV"),
        (zipped(("a.csv", zipped(("b.csv", "x")))), "another zip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_says_why(content, cause):
    assert cause in refusal(content).detail


def test_the_same_file_twice_is_refused():
    assert "count twice" in refusal("duration\n10\n", "duration\n10\n").detail


def test_a_zip_that_unpacks_past_the_limit_is_refused_from_its_directory():
    content = bytearray(zipped(("a.csv", "duration\n10\n")))
    size_field = content.index(b"PK\x01\x02") + 24
    content[size_field : size_field + 4] = (MAX_UNPACKED_BYTES + 1).to_bytes(4, "little")
    with pytest.raises(TooLargeError, match="200 MB"):
        read(bytes(content))


def test_a_workbook_with_a_far_flung_cell_is_refused_before_it_fills_the_memory():
    with pytest.raises(TooLargeError, match="stray cell"):
        read(as_xlsx(Visits=[["duration"], [10], *[[]] * 100_000, {"XFD": "stray"}]))


def test_a_mangled_file_is_read_or_refused_but_never_crashes():
    rng = np.random.default_rng(3)
    text = "type;booked;appointment;arrival;duration;status\n" + "".join(
        f"a;{day}.03.26;2026-03-{day}T09:00+01:00;{day} Mar 2026 9:05;{day},5;seen\n" for day in range(10, 32)
    )
    reports = 0
    for original in (text.encode(), as_xlsx(A=[line.split(";") for line in text.splitlines()])):
        for _ in range(80):
            content = np.frombuffer(original, dtype=np.uint8).copy()
            content[rng.integers(len(content), size=6)] = rng.choice(list(b'0129:;,."-\n\x00\xff e'), 6)
            try:
                reports += fit(content.tobytes()).rows.used > 0
            except (InvalidError, TooLargeError) as error:
                assert error.detail.startswith("export-1: ")
    assert reports > 40


@pytest.mark.parametrize("role", ["duration", "visit_type", "priority", "booked_at", "showed"])
def test_a_patients_reference_is_never_quoted(role):
    rows = "".join(f"secret-{number},10\n" for number in range(30))
    assert "secret" not in refusal("patient,length\n" + rows, column=[f"{role}=patient"]).detail
    assert "secret" not in refusal(rows).detail


def test_a_row_of_data_is_never_taken_for_a_header():
    rows = "".join(f"secret-{number},{'Attended' if number % 4 else 'No-show'}\n" for number in range(40))
    report = fit("patient,status\n" + rows)
    assert (report.show_rate.all.count, report.show_rate.all.rate) == (40, 0.75)
    assert "secret" not in report.model_dump_json() + refusal(rows).detail


def test_a_mistyped_role_gets_a_suggestion():
    with pytest.raises(InvalidError, match=r"--column: .*Did you mean 'duration'"):
        read_options({"column": ["duraton=x"]}, as_flags=True)
