"""The same visits as other clinics' systems and call centres would export them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from app.history.past_visits import past_visits
from app.history.questions import UnclearError
from app.history.reading.times import cut_moment
from tests.fitting.exports import as_csv, as_xlsx, fit, read, weekdays


def simulated_visits():
    rng = np.random.default_rng(4)
    for day in weekdays(15)[10:]:
        for hour in (9, 9, 10, 10, 11, 11):
            arrived = datetime(day.year, day.month, day.day, hour, int(rng.integers(60)))
            started = arrived + timedelta(minutes=int(rng.integers(1, 30)))
            yield arrived, started, started + timedelta(minutes=int(rng.integers(4, 25)))


VISITS = list(simulated_visits())
WHOLE = "{a:%Y-%m-%d %H:%M},{s:%Y-%m-%d %H:%M},{e:%Y-%m-%d %H:%M}"
APART = "{a:%Y-%m-%d},{a:%H:%M},{s:%H:%M},{e:%H:%M}"


def export(header, *forms):
    rows = [
        form.format(a=a, s=s, e=e, n=n, wait=(s - a).seconds, length=(e - s).seconds, patient=n % 6)
        for n, (a, s, e) in enumerate(VISITS)
        for form in forms
    ]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("header", "forms"),
    [
        ("x_ArrivalDTTM,x_BeginDTTM,x_EndDTTM", [WHOLE]),
        ("EDArrivalDateTime,Seen by doctor at,ED departure", [WHOLE]),
        ("t1,t2,t3", [WHOLE]),
        ("Arrival,Start,End,Bed request time,Follow-up appointment date", [WHOLE + ",{e},2026-04-01"]),
        ("Arrival,Start,End,Created at,Service,Procedure", [WHOLE + ",{a},x,y"]),
        ("Päivä,Saapui,Alkoi,Loppui", [APART]),
        ("c,a,b", ["{e:%Y-%m-%d %H:%M},{a:%Y-%m-%d %H:%M},{s:%Y-%m-%d %H:%M}"]),
        ("日期,签到时间,就诊开始时间,就诊结束时间", [APART]),
        ("Data,Hora de chegada,Início do atendimento,Fim do atendimento", [APART]),
        ("Date,Arrival time,Consultation time,Time out", [APART]),
        (
            "DOB,Visit_Dt,Reg time,Triage start,Doctor start,Doctor end,Pay time",
            ["1960-01-{a:%d},{a:%Y-%m-%d},{a:%H:%M},{a:%H:%M},{s:%H:%M},{e:%H:%M},{e:%H:%M}"],
        ),
        (
            "call_id,date,call_started,call_answered,call_ended,wait_length,service_length",
            ["{n},{a:%Y-%m-%d},{a:%I:%M:%S %p},{s:%I:%M:%S %p},{e:%I:%M:%S %p},{wait},{length}"],
        ),
        (
            "date,vru_entry,q_start,q_time,outcome,ser_start,ser_exit,ser_time",
            ["{a:%Y%m%d},{a:%H:%M:%S},{a:%H:%M:%S},{wait},AGENT,{s:%H:%M:%S},{e:%H:%M:%S},{length}"],
        ),
        ("Date,Time,Speed of answer in seconds,AvgTalkDuration (s)", ["{a:%Y-%m-%d},{a:%H:%M:%S},{wait},{length}"]),
        ("Date,Arrival,Start,End", ["{a:%m%d%Y},{a:%H%M},{s:%H%M%S},{e:%H.%M}"]),
        ("Visit ID,Diagnosis,Arrival,Start,End", ["{n},flu," + WHOLE, "{n},cough," + WHOLE]),
        (
            "case:concept:name,concept:name,time:timestamp",
            ["{n},Consultation end,{e}", "{n},ER Registration,{a}", "{n},Consultation start,{s}", "{n},Payment,{e}"],
        ),
        (
            "Patient ID,Status,Date,Time",
            [
                "{patient},Arrived,{a:%Y-%m-%d,%H:%M}",
                "{patient},In progress,{s:%Y-%m-%d,%H:%M}",
                "{patient},Completed,{e:%Y-%m-%d,%H:%M}",
            ],
        ),
        ("Case,Activity,Start,Complete", ["{n},Check-in,{a},{a}", "{n},Consultation,{s},{e}"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_visit_is_read_whole(header, forms):
    visits = past_visits(read(export(header, *forms)))
    assert sorted(visit[:3] for visit in visits) == sorted(VISITS)
    assert all(visit.walked_in for visit in visits)


def test_an_event_logs_activities_can_be_named():
    content = export("Nr,Vaihe,Aika", "{n},Ilmo,{a}", "{n},Alku,{s}", "{n},Loppu,{e}")
    columns = ["case=Nr", "activity=Vaihe"]
    visits = past_visits(read(content, column=columns, rename=["Alku=started_at", "Loppu=ended_at"]))
    assert sorted(visit[:3] for visit in visits) == sorted(VISITS)


def test_an_event_log_in_another_language_is_not_counted_by_its_rows():
    assert fit(export("Nr,Vaihe,Date", "{n},Ilmo,{a}", "{n},Loppu,{e}")).walk_ins.all.count == len(VISITS)


def test_an_event_log_with_a_spreadsheets_dates_or_no_activities_is_not_counted_by_its_rows():
    def serial(moment):
        return (moment - datetime(1899, 12, 30)) / timedelta(days=1)

    rows = [[n, step, serial(at)] for n, (a, _, e) in enumerate(VISITS) for step, at in (("Out", e), ("In", a))]
    for header in (["Case ID", "Activity", "Timestamp"], ["Case ID", "Timestamp"]):
        content = as_csv([header, *(row if len(header) == 3 else row[::2] for row in rows)])
        assert [visit.arrived_at for visit in past_visits(read(content))] == sorted(a for a, _, _ in VISITS)


def test_times_as_numbers_survive_a_bad_first_cell_and_thousands_marks():
    history = read("Date,Arrival\n2026-03-02,#REF!\n2026-03-02,905\n2026-03-02,1 015\n2026-03-02,940\n")
    assert [f"{visit.arrived_at:%H:%M}" for visit in past_visits(history)] == ["09:05", "09:40", "10:15"]


def test_a_rooms_morning_and_afternoon_are_no_event_log():
    rows = [
        [room, half, f"{day} {hour}:0{room}"]
        for day in weekdays(5)
        for room in range(5)
        for half, hour in (("Consultation", 9), ("Procedure", 14))
    ]
    assert read(as_csv([["Room", "Session", "Arrival"], *rows])).rows.used == 50


def test_a_patients_visits_on_different_days_are_no_event_log():
    assert read(export("Patient ID,Visit type,Arrival", "{patient},{a:%a},{a}")).rows.used == len(VISITS)


@pytest.mark.parametrize(
    ("header", "form", "suggested"),
    [
        ("Nimi,Alku,Loppu", "secret-{n},{s},{e}", ["started_at=Alku", "ended_at=Loppu"]),
        ("Päivä,Kello", "{a:%Y-%m-%d},{a:%H:%M}", ["date=Päivä", "arrived_at=Kello"]),
        ("Varattu,Käynti", "2026-03-02,{a:%Y-%m-%d}", ["booked_at=Varattu", "appointment_at=Käynti"]),
    ],
)
def test_what_is_only_likely_is_offered_and_not_used(header, form, suggested):
    with pytest.raises(UnclearError) as caught:
        read(export(header, form))
    assert caught.value.options == {"column": suggested}
    assert all(f'"{name}"' in caught.value.detail for name in header.split(","))
    assert "secret" not in caught.value.detail
    assert read(export(header, form), **caught.value.options).rows.used == len(VISITS)


def test_an_unnamed_appointment_time_is_not_taken_for_the_arrival():
    report = fit(export("Date,Klo,Start,End", "{a:%Y-%m-%d},{a:%H}:00,{s:%H:%M},{e:%H:%M}"))
    assert report.walk_ins is None
    assert any("--column appointment_at=Klo" in note for note in report.notes)


def test_values_show_who_walked_in_who_came_and_who_saw_them():
    rows = [[a, "Walk-in", "Seen", "Dr Rao"] for a, _, _ in VISITS]
    rows += [[a, "Appointment", "DNA" if a.hour == 9 else "Seen", "Dr Li"] for a, _, _ in VISITS]
    report = fit(as_csv([["Arrival", "x", "y", "z"], *rows]))
    assert (report.walk_ins.all.count, report.requests.all.count) == (30, 30)
    assert (report.show_rate.all.rate, report.physicians) == (pytest.approx(2 / 3), {"Dr Li": 20, "Dr Rao": 30})


def test_rows_that_tally_patients_are_questioned():
    assert any("one visit" in note for note in read(export("Timestamp,Number of patients", "{a},7")).notes)


def test_a_visit_that_starts_after_midnight_is_on_the_next_date():
    [visit] = past_visits(read("Date,Arrival,Start,End\n2026-03-02,23:50,00:10,00:25\n"))
    assert (visit.wait_minutes, visit.ended_at) == (20, datetime(2026, 3, 3, 0, 25))


def test_a_day_clinics_plain_date_is_no_arrival_at_midnight():
    rows = [["Arrival"], *([a] for a, _, _ in VISITS), [VISITS[0][0].date()]]
    assert [group.reason for group in read(as_xlsx(A=rows)).rows.reasons] == ["no arrival time"]


def test_a_mistyped_year_is_no_open_day():
    report = fit(export("Arrival", "{a}") + "\n2006-03-16 09:00")
    assert (report.walk_ins.all.days, report.rows.reasons[0].reason) == (5, "a date far from all the others")


@pytest.mark.parametrize(
    ("cell", "hours", "offset"),
    [
        ("09:00-09:15", 9, None),
        ("1:30 – 1:45 PM", 13.5, None),
        ("11:45-12:00 pm", 11.75, None),
        ("2026-03-02 09:00-09:30", 9, None),
        ("2026-03-02 09:00-05:00", 9, -5),
        ("2026-03-02T04:00-05:00", 4, -5),
        ("2026-03-02 04:00:00-05:00", 4, -5),
    ],
)
def test_a_range_is_told_from_an_offset(cell, hours, offset):
    parts = cut_moment(cell)
    assert parts.second == hours * 3600
    assert np.isnan(parts.offset) if offset is None else parts.offset == offset * 3600
