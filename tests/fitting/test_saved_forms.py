"""However a history was saved, it gives the result of the clean file."""

import io
import zipfile
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.fitting.exports import HEADER, as_csv, as_xlsx, clinic, fit, practice_rows

ROWS = [[row[0], row[1].replace("complex", "complexité"), *row[2:]] for row in practice_rows(10)[::2]]
TABLE = [HEADER, *ROWS]


def figures(report):
    found = report.model_dump(include={"durations", "walk_ins", "requests", "show_rate", "config"})
    return report.rows.used, rounded(found)


def rounded(value):
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    return round(value, 6) if isinstance(value, float) else value


@pytest.fixture(scope="module")
def clean():
    report = fit(as_csv(TABLE))
    assert report.rows.used == len(ROWS)
    assert report.walk_ins and report.requests and report.show_rate and "complexité" in report.durations
    return figures(report)


def dates(day, moment=None):
    def spell(cell):
        if isinstance(cell, datetime):
            return format(cell, moment or f"{day} %H:%M")
        return format(cell, day) if isinstance(cell, date) else str(cell)

    return as_csv(TABLE, spell=spell)


def durations(spell, header="Duration"):
    rows = [[*row[:5], row[5] and spell(row[5]), row[6]] for row in ROWS]
    return [[*HEADER[:5], header, HEADER[6]], *rows]


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def split_arrival(first, second):
    rows = [[*row[:4], row[4] and row[4].date(), row[4] and row[4].time(), *row[5:]] for row in ROWS]
    return [[*HEADER[:4], first, second, *HEADER[5:]], *rows]


def start_and_end():
    start = [row[4] and row[4] + timedelta(minutes=7) for row in ROWS]
    rows = [
        [*row[:5], at and at.time(), at and (at + timedelta(minutes=row[5])).time(), row[6]]
        for row, at in zip(ROWS, start, strict=True)
    ]
    return [[*HEADER[:5], "Start time", "End time", "Status"], *rows]


def serial(cell):
    if not isinstance(cell, date):
        return str(cell)
    return str((datetime.fromisoformat(cell.isoformat()) - datetime(1899, 12, 30)) / timedelta(days=1))


def outcomes(header, came, missed):
    return [[*HEADER[:6], header], *([*row[:6], came if row[6] == "Attended" else missed] for row in ROWS)]


TWO_ROWS = [["Patient", "Visit", "Booked", "Appointment", "Arrival", "Consult", ""]]
TWO_ROWS += [["", "Type", "Date", "Date", "Time", "Time", "Status"], [], [None] * 7]
FORMS = {
    **{
        name: lambda name=name: as_csv(TABLE, encoding=name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "a stray byte": lambda: as_csv(TABLE).replace("é".encode(), b"\xe9", 1),
    "separate accents": lambda: as_csv(TABLE).replace("é".encode(), "e\u0301".encode(), 3),
    "tabs": lambda: as_csv(TABLE, delimiter="\t"),
    "bars and quotes": lambda: as_csv(TABLE, delimiter="|", quoting=1),
    "old Mac lines": lambda: as_csv(TABLE, lineterminator="\r"),
    "decimal commas": lambda: as_csv(durations(lambda m: f"{m:.1f}".replace(".", ",")), delimiter=";"),
    "three decimal commas": lambda: as_csv(durations(lambda m: f"{m:.3f}".replace(".", ",")), delimiter=";"),
    "three decimal points": lambda: as_csv(durations(lambda m: f"{m:.3f}"), delimiter="\t"),
    "seconds": lambda: as_csv(durations(lambda m: f"{round(m * 60):,}", "Duration (s)")),
    "seconds in the name": lambda: as_csv(durations(lambda m: round(m * 60), "DURATIONSECONDS")),
    "hours": lambda: as_csv(durations(lambda m: m / 60, "duration_hours")),
    "h:mm:ss": lambda: as_csv(durations(lambda m: timedelta(minutes=m))),
    "mm:ss": lambda: as_csv(durations(lambda m: "{}:{:02}".format(*divmod(round(m * 60), 60)), "Length [mm:ss]")),
    "units in cells": lambda: as_csv(durations(lambda m: f"{m} min")),
    "a row of units": lambda: as_csv([HEADER, [""] * 5 + ["seconds"], *durations(lambda m: round(m * 60))[1:]]),
    "titles": lambda: as_csv([["sep=,"], ["Visits"], ["Date", "2026-04-01"], ["Priority", "All"], [], *TABLE]),
    "blank rows": lambda: as_csv([HEADER, [], *ROWS[:9], [" "], [""] * 7, *ROWS[9:], [], []]),
    "totals": lambda: as_csv([*TABLE, ["Total", "", "", "", "", 900], ["", "Average", "", "", "", 15]]),
    "a repeated header": lambda: as_csv([HEADER, *ROWS[:50], HEADER, *ROWS[50:]]),
    "two header rows": lambda: as_csv([*TWO_ROWS, *ROWS]),
    "groups above": lambda: as_csv([["Details", "", "", "", "", "Values", ""], *TABLE]),
    "letter case": lambda: as_csv([[name.upper() for name in HEADER], *ROWS]).replace(b"first", b" FIRST.", 5),
    "reversed": lambda: as_csv([row[::-1] for row in [HEADER, *ROWS[::-1]]]),
    "day first": lambda: dates("%d/%m/%Y"),
    "month first, am and pm": lambda: dates("%m/%d/%Y", "%m/%d/%Y %I:%M:%S %p"),
    "dots and short years": lambda: dates("%d.%m.%y"),
    "year first": lambda: dates("%Y/%m/%d"),
    "compact": lambda: dates("%Y%m%d"),
    "month names": lambda: dates("%d-%b-%y"),
    "long dates": lambda: dates("%A, %B %d, %Y"),
    "French": lambda: dates("%d mars %Y", "%d mars %Y %Hh%M"),
    "Chinese": lambda: dates("%Y年%m月%d日"),
    "serial numbers": lambda: as_csv(TABLE, spell=serial),
    "date and time apart": lambda: as_csv(split_arrival("Arrival date", "Arrival time")),
    "one date for the row": lambda: as_csv(split_arrival("Date", "Check-in")),
    "start and end": lambda: as_csv(start_and_end()),
    "no-show column": lambda: as_csv(outcomes("No-show", "No", "Yes")),
    "showed column": lambda: as_csv(outcomes("showed_up", 1.0, 0)),
    "zip": lambda: zipped(**{"a/visits.CSV": as_csv(TABLE), "__MACOSX/._visits.csv": "x", "README.txt": "x"}),
    "xlsx": lambda: as_xlsx(Notes=[["Exported by hand"]], Empty=[], Visits=[["Title"], [], *TABLE]),
    "xlsx times": lambda: as_xlsx(Visits=split_arrival("Arrival date", "Arrival time")),
    "xlsx lengths": lambda: as_xlsx(Visits=durations(lambda m: timedelta(minutes=m))),
    "xlsx flags": lambda: as_xlsx(Visits=outcomes("Attended?", True, False)),
    "xlsx with parts": lambda: as_xlsx(Early=TABLE[:40], All=TABLE),
    "xlsx in a zip": lambda: zipped(**{"visits.xlsx": as_xlsx(Visits=TABLE)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_same_result_as_the_clean_file(clean, form):
    assert figures(fit(FORMS[form]())) == clean


def test_several_files_or_sheets_add_up(clean):
    early, late = TABLE[:100], [HEADER, *TABLE[100:]]
    assert figures(fit(as_csv(early), as_xlsx(Late=late))) == clean
    assert figures(fit(as_xlsx(Early=early, Late=late), sheet=["early", "Late"])) == clean


def test_columns_can_be_named(clean):
    table = split_arrival("Tag", "Zeit")
    table[0] = ["Duration", "Art", "Gebucht", "Am", "Tag", "Zeit", "Wie lang", "Ergebnis"]
    pairs = "visit_type=art booked_at=Gebucht appointment_at=Am arrived_at=Tag arrived_at=Zeit showed=Ergebnis"
    assert figures(fit(as_csv(table), column=[*pairs.split(), "duration=Wie lang"])) == clean


def test_times_with_an_offset_are_put_on_the_clinics_clock():
    practice = clinic("family-practice", timezone="Pacific/Auckland")

    def in_utc(cell):
        if isinstance(cell, datetime):
            return cell.replace(tzinfo=ZoneInfo(practice.timezone)).astimezone(UTC).isoformat()
        return str(cell)

    assert figures(fit(as_csv(TABLE, spell=in_utc), clinic=practice)) == figures(fit(as_csv(TABLE), clinic=practice))
