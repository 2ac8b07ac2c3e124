"""The evaluation of the whole clinic, under policies that need no table."""

from datetime import date, datetime, timedelta

import pytest

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions.clinic.desk import Desk
from app.decisions.clinic.requests import Requests
from app.decisions.simulated_book import SimulatedBook
from app.decisions.staffing import Staffing
from app.evaluations.schemas import EvaluationOptions
from app.evaluations.simulation import simulate
from solvers.solution import no_progress
from tests.support.api import MONDAY, Api, shipped, small_clinic

CLASSES = [{"id": "walk_in", "aversion_per_minute": 0.01}]
SAME_DAY = {
    "policy": "open_access",
    "requests_per_day": 0,
    "follow_ups_per_day": 6,
    "overtime_cost_per_visit": 1,
    "idle_cost_per_visit": 1,
    "show_rate": {"by_lead_days": {"0": 1, "1": 0.5}},
}
PLAIN = {
    "assignment": "shortest_queue",
    "call_in": "first_come",
    "priority_booking": "first_available",
    "same_day_booking": "open_access",
    "offers": "all_slots",
}


def practice(pool="all", **changes):
    return small_clinic(
        assignment={"policy": "shortest_queue", "walk_ins_per_hour": {"return": 2, "long": 1}},
        call_in={"policy": "first_come", "pool": pool, "expected_wait_minutes": 30, "classes": CLASSES},
        same_day_booking=SAME_DAY,
        **changes,
    )


def evaluated(*configs, runs=4):
    options = EvaluationOptions(runs=runs, kinds=("clinic",))
    return simulate([ClinicConfig.model_validate(one) for one in configs], options, lambda _: None, no_progress)


def means(comparison, policy="slotwise"):
    outcome = next(one for one in comparison.outcomes if one.policy == policy)
    return {name: value.mean for name, value in outcome.values.items()}


def test_pooling_and_policy_add_up_and_the_better_plain_queue_is_usual_practice():
    results = evaluated(practice())
    (clinic,), summary = results.comparisons, results.summary
    ours, separate = means(clinic), means(clinic, "shortest_queue")
    assert summary.usual_practice == "one_line"
    assert summary.pooling["cost"].mean == pytest.approx(means(clinic, "one_line")["cost"] - separate["cost"])
    assert summary.pooling["cost"].high < 0
    assert summary.pooling["cost"].mean + summary.policy["cost"].mean == pytest.approx(ours["cost"] - separate["cost"])


def test_a_clinic_that_loses_to_one_line_is_told_so():
    summary = evaluated(practice("none"), runs=10).summary
    assert (summary.pooling["cost"].mean, summary.usual_practice) == (0, "one_line")
    assert "mean_wait:walk_in" in summary.worse
    assert "mean wait, walk_in" in summary.sentences[-1]


@pytest.mark.parametrize(
    ("patients", "no_shows", "cancellations"),
    [({"cancel_share": 0}, 0.5, 0), ({"no_show_share": 0, "cancel_share": 0.5}, 0, 0.5)],
)
def test_patients_come_and_cancel_as_the_config_says(patients, no_shows, cancellations):
    config = practice(patients=patients) | {"assignment": None}
    found = means(evaluated(config, runs=10).comparisons[0])
    booked = found["seen"] + found["no_shows"] + found["cancellations"]
    assert booked == pytest.approx(6, rel=0.15)
    assert (found["no_shows"] / booked, found["cancellations"] / booked) == pytest.approx(
        (no_shows, cancellations), abs=0.08
    )


def test_if_all_keep_their_physician_pooling_bookings_changes_nothing():
    results = evaluated(practice("walk_ins"), practice("all", patients={"keep_physician_share": 1}))
    now, draft = (means(one[0], "one_line") for one in (results.comparisons, results.draft_comparisons))
    assert draft["cost"] == pytest.approx(now["cost"])


def test_a_draft_with_late_patients_is_paired_with_the_same_bookings():
    (change,) = evaluated(practice(), practice(patients={"early_minutes": -60})).draft_changes
    gaps = change.outcomes[1].differences
    assert (gaps["no_shows"].low, gaps["no_shows"].high) == (0, 0)
    assert gaps["overtime"].mean > 0


@pytest.mark.parametrize("name", ["night-urgent-care", "rota-practice", "staged-release-practice", "paper-call-in"])
def test_nights_rotas_and_missing_sections(name):
    config = shipped(name) | {"rules": {"min_notice_minutes": 90}}
    for section in PLAIN.keys() & config.keys():
        config[section] = config[section] | {"policy": PLAIN[section]}
    found = means(evaluated(config, runs=2).comparisons[0])
    assert found["seen"] > found["deferrals"] + found.get("not_booked", 0)


def test_each_visit_of_a_course_is_seen():
    priority = {"id": "a", "target_days": 5, "delay_cost_per_day": 1, "requests_per_day": {"return": 1}}
    section = {"policy": "first_available", "horizon_days": 21, "overtime_cost_per_slot": 1, "idle_cost_per_slot": 1}
    section["priorities"] = [priority | {"courses": [{"visits": 5}]}]
    config = small_clinic(horizon_days=21, priority_booking=section, patients={"no_show_share": 0, "cancel_share": 0})
    assert means(evaluated(config, runs=12).comparisons[0])["seen"] == pytest.approx(5, rel=0.3)


def test_a_cancellation_across_midnight_frees_both_dates():
    config = ClinicConfig.model_validate(shipped("night-urgent-care"))
    day, calendar = date(2027, 3, 2), Calendar(config)
    book = SimulatedBook(config, calendar, day)
    place = book.sheet(day).places("injury", 2, overtime=False)[-1]
    column = book.sheet(day).columns[place.column]
    both = day, day + timedelta(1)
    book.book_at(day, place, 2)
    assert [book.whole_sheet(one).booked_slots for one in both] == [1, 1]
    book.cancel(day, column.physician_id, column.starts[place.slot], 2)
    assert [book.whole_sheet(one) for one in both] == [calendar.empty_sheet(one) for one in both]


def test_the_simulated_desk_books_what_the_service_books(make_client, sqlite_url):
    written = practice(patients={"cancel_share": 0})
    written["same_day_booking"] = SAME_DAY | {"follow_ups_per_day": 20}
    config, today = ClinicConfig.model_validate(written), date.fromisoformat(str(MONDAY))
    requests = Requests(config, Staffing(config)).draw([1])
    diary = Desk(config, Calendar(config), None, None, most_offers=10, books_today=True).run({today: requests})
    simulated = [(one.physician_id, one.start) for day in diary.appointments.values() for one in day]

    api, tomorrow = Api(make_client(sqlite_url)).open(written), str(today + timedelta(1))
    served = [
        api.post("/appointments", {"patient_ref": str(n), "visit_type": r.stream.visit_type, "earliest_date": tomorrow})
        for n, r in enumerate(requests)
    ]
    assert len(served) > 10
    times = [(one["physician_id"], datetime.fromisoformat(one["start"]).timestamp()) for one in served]
    assert sorted(times) == sorted(simulated)
