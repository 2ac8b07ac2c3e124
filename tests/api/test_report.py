"""`GET /report` on days whose figures can be worked out by hand."""

import csv
import io

from tests.support.api import MONDAY, Api, at, example, slot, small_clinic

TUESDAY = "2027-03-02"


def see(api, physician_id, called, ended, day=MONDAY):
    api.clock(at(called, day))
    visit = api.call_next(physician_id)["visit"]
    api.clock(at(ended, day))
    api.post(f"/visits/{visit['id']}/complete")


def picked(figures, expected):
    return {name: figures[name] for name in expected}


def test_the_figures_of_two_days(clinic):
    kept, _missed, given_up = (clinic.book(slot=slot("senior", time, TUESDAY)) for time in ("09:00", "10:00", "11:00"))
    clinic.post(f"/appointments/{given_up['id']}/cancel")
    clinic.post(f"/appointments/{clinic.book(hold=True)['id']}/cancel")
    clinic.book(slot=slot("junior", "11:00", TUESDAY))
    clinic.post("/physicians/junior/absences", {"start": at("10:00", TUESDAY), "end": at("12:00", TUESDAY)})
    told = [clinic.walk_in(physician_id="junior")["estimated_wait_minutes"] for _ in range(2)]
    assert told == [0, 10]
    clinic.post(f"/visits/{clinic.walk_in('complex')['id']}/undo")
    clinic.post(f"/visits/{clinic.walk_in('complex')['id']}/leave")
    see(clinic, "junior", "09:00", "09:30")
    see(clinic, "junior", "11:50", "12:15")
    assert clinic.walk_in()["status"] == "deferred"
    clinic.clock(at("08:40", TUESDAY))
    clinic.check_in(kept)
    see(clinic, "senior", "09:06", "09:24", TUESDAY)
    clinic.clock(at("08:00", "2027-03-03"))

    report = clinic.get("/report", date_from=MONDAY, date_to=TUESDAY)
    monday, tuesday = report["by_day"]
    expected = {
        "date": MONDAY,
        "arrivals": 4,
        "seen": 2,
        "sent_home": 1,
        "left_unseen": 1,
        "appointments": 0,
        "mean_wait_minutes": 85,
        "p90_wait_minutes": 170,
        "estimate_error_minutes": 80,
        "estimate_range_held": 0.5,
        "consultation_minutes": 55,
        "overtime_minutes": 15,
        "duty_minutes": 360,
        "use_of_time": 0.111,
        "overrides": 2,
    }
    assert picked(monday, expected) == expected
    expected = {
        "appointments": 4,
        "no_shows": 1,
        "no_show_rate": 0.5,
        "cancellations": 1,
        "lost_by_clinic": 1,
        "mean_days_to_appointment": 1,
        "mean_wait_minutes": 6,
        "duty_minutes": 240,
        "overrides": 4,
    }
    assert picked(tuesday, expected) == expected
    by_physician = [(one["physician_id"], one["seen"], one["duty_minutes"]) for one in report["by_physician"]]
    assert by_physician == [("junior", 2, 240), ("senior", 1, 360)]
    by_type = [(one["visit_type"], one["arrivals"], one["use_of_time"]) for one in report["by_visit_type"]]
    assert by_type == [("complex", 1, None), ("return", 4, None)]
    assert (report["total"]["arrivals"], report["total"]["mean_wait_minutes"]) == (5, 58.7)


def test_each_day_goes_by_its_own_config_and_a_night_is_no_overtime(make_client, sqlite_url):
    api = Api(make_client(sqlite_url))
    config = example("night-urgent-care")
    api.open(config, at("23:00"))
    api.walk_in("minor", physician_id="night-senior")
    api.clock(at("23:50"))
    visit = api.call_next("night-senior")["visit"]
    api.clock(at("00:20", TUESDAY))
    api.post(f"/visits/{visit['id']}/complete")
    api.put("", {**config, "physicians": config["physicians"][:1]})
    api.clock(at("03:00", TUESDAY))
    monday, tuesday = api.get("/report", date_from=MONDAY)["by_day"]
    assert (monday["consultation_minutes"], monday["overtime_minutes"]) == (30, 0)
    assert (monday["duty_minutes"], tuesday["duty_minutes"]) == (25 * 60, 3 * 60)


def test_names_stay_text_in_the_spreadsheet(make_client, sqlite_url):
    config = small_clinic()
    config["physicians"][0]["name"] = '=HYPERLINK("x"),Zoë'
    config["visit_types"][0]["id"] = " @return"
    api = Api(make_client(sqlite_url)).open(config)
    api.walk_in(" @return")
    response = api.request("GET", "/report", headers={"Accept": "text/csv"})
    assert response.text == api.request("GET", "/report?format=csv").text
    assert response.headers["Content-Disposition"] == 'attachment; filename="clinic-2027-02-02-2027-03-01.csv"'
    rows = list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))
    assert (rows[0]["by"], rows[0]["arrivals"], rows[0]["mean_wait_minutes"]) == ("total", "1", "")
    assert [row["name"] for row in rows if row["by"] == "physician"] == ['\'=HYPERLINK("x"),Zoë', "senior"]
    assert rows[-1]["visit_type"] == "' @return"


def test_an_empty_period_and_a_wrong_one(clinic):
    future = clinic.get("/report", date_from="2030-01-01")
    assert (future["by_day"], future["total"]["seen"], future["total"]["use_of_time"]) == ([], 0, None)
    assert clinic.get("/report", 422, date_from=TUESDAY, date_to=MONDAY)["field"] == "date_to"
    assert "732 days" in clinic.get("/report", 422, date_from="2020-01-01")["detail"]
    assert clinic.with_role("kiosk").get("/report", 403)["code"] == "forbidden"
