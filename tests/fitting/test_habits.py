"""What people and their spreadsheets add to an export, or leave out of it, changes no figure."""

from datetime import datetime, timedelta

import pytest

from app.history.options import FitError, FitOptions
from tests.fitting.exports import as_csv, as_xlsx, read

MINUTES = [10, 25, 5, 15, 20, 30]
VISITS = [["return", minutes] for minutes in MINUTES]


def minutes_of(content, **options):
    return read(content, **options).records.minutes.tolist()


@pytest.mark.parametrize(
    "foot",
    [
        ["", 105],
        ["Razem", 105],
        ["Total visits", 6],
        ["return Total", 40],
        ["Avg", 17.5],
        ["Moyenne", 17],
        ["Max", 30],
        ["All", 17.5],
        ["All visits:", 6],
        ["Overall", 17.5],
    ],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_a_summary_is_not_a_visit(foot, direction):
    history = read(as_csv([row[::direction] for row in [["type", "duration"], *VISITS, foot]]))
    assert history.records.minutes.tolist() == MINUTES
    assert [(group.reason, group.lines) for group in history.rows.reasons] == [("a row of totals", [8])]


def test_a_visit_is_not_a_summary():
    assert minutes_of("type,duration\nTotal hip,40\nSD,10\n") == [40, 10]
    assert minutes_of("priority;date;duration\nMoyenne;13.03.2026;40\nMax;2026-03-13;10\n") == [40, 10]
    assert minutes_of("type,duration\nALL,40\nAML,10\nALL,30\n") == [40, 10, 30]


@pytest.mark.parametrize(
    ("header", "came", "missed"),
    [
        ("No show", "", "Yes"),
        ("DNA", "", "x"),
        ("Attended", "Y", ""),
        ("Status", "", "No-show"),
        ("Status", "Seen", "Did not attend (DNA)"),
        ("Attendance", "Yes", "No"),
        ("Compareceu", "S", "N"),
    ],
)
def test_outcomes(header, came, missed):
    history = read(as_csv([["ref", header], ["a", came], ["b", missed], ["c", came]]))
    assert history.records.showed.tolist() == [1, 0, 1]
    assert any("a blank" in note for note in history.notes) == ("" in (came, missed))


def test_an_unknown_outcome_names_the_option_that_teaches_it():
    content = "ref,status\na,Attended\nb,Attended\nc,Ausgefallen\n"
    assert "--rename" in read(content).notes[0]
    assert read(content, rename=["ausgefallen=no-show"]).records.showed.tolist() == [1, 1, 0]


def test_a_no_show_column_named_as_showed_is_questioned():
    assert "no_show=No-show" in read("No-show\nNo\nNo\nYes\n", column=["showed=No-show"]).notes[0]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("duration\n00:15\n", {"duration_unit": "minutes"}),
        ("duration\n0h15\n", {}),
        ("duration\n0 days 00:15:00\n", {}),
        ("duration\n0.010416667\n", {}),
        ("Time (min),Visit(s),Appointment (m/d/y)\n15,1,3/13/2026\n", {}),
        ("Duration (s),Duration (min)\n900,15\n", {}),
        ("Duration (scheduled),Consultation time\n30,15\n", {}),
        ("Soort,Tijd\nbezoek,spreekkamer\na,15\n", {"column": ["duration=Tijd spreekkamer"]}),
        ("Soort,Tijd\nbezoek,(seconden)\na,900\n", {"column": ["duration=Tijd"]}),
        ("Time in,Time out\n23:45,24:00\n", {}),
        ("start,end\n09.50,10.05\n09.00,09.15\n", {}),
        ("start,end\n0930,0945\n", {}),
    ],
)
def test_a_quarter_of_an_hour(content, options):
    assert {round(minutes, 4) for minutes in minutes_of(content, **options)} == {15}


def test_a_unit_that_contradicts_both_the_header_and_the_values_is_refused():
    with pytest.raises(FitError, match="too short"):
        read("duration (min)\n15\n", duration_unit="seconds")


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M",
        "%d.%m.%Y %H.%M",
        "%d.%m.%Y %H:%M Uhr",
        "%d/%m/%Y à %Hh%M",
        "%d-%b-%y %I.%M.%S.000000 %p",
        "%d%b%Y:%H:%M:%S",
        "%a %b %d %H:%M:%S %Y",
        "%H:%M %d/%m/%Y",
    ],
)
def test_rarer_spellings_of_a_moment(spelling):
    moment = datetime(2026, 3, 13, 14, 35)
    [found] = read(as_csv([["arrival"], [format(moment, spelling)]])).records.walked_in
    assert found == pytest.approx((moment - datetime(1970, 1, 1)) / timedelta(days=1), abs=1e-6)


def test_a_workbooks_midnight_is_a_time():
    before, midnight, after = (datetime(2026, 3, 13) + timedelta(minutes=minutes) for minutes in (-10, 0, 20))
    assert minutes_of(as_xlsx(Night=[["start", "end"], [before, midnight], [midnight, after]])) == [10, 20]


@pytest.mark.parametrize(
    ("typed", "order"), [("dd/mm/yyyy", "dmy"), ("day_first", "dmy"), ("M-D-Y", "mdy"), ("US", "mdy"), ("iso", "ymd")]
)
def test_a_date_order_as_one_would_guess_it(typed, order):
    assert FitOptions(date_order=typed).date_order == order
