"""A seeded random walk through a small, crowded book, where a few patients have many wishes."""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.api import Api, small_clinic
from tests.support.book_rules import HAS_TIME, check_book, span
from tests.support.bookings import away

STEPS, NOTICE = 150, timedelta(minutes=45)
PHYSICIANS = ["junior", "senior"]


class Walk:
    """Two processes take requests at random."""

    def __init__(self, apis, seed):
        self.apis, self.random = apis, random.Random(seed)
        self.now = datetime(2027, 3, 1, 8, tzinfo=UTC)
        config = small_clinic(horizon_days=2, rules={"min_notice_minutes": 45, "hold_minutes": 20})
        for physician in config["physicians"]:
            physician["hours"] = dict.fromkeys(physician["hours"], ("09:00-11:00",))
        apis[0].open(config, self.now.isoformat())
        self.book = {}

    @property
    def api(self):
        return self.random.choice(self.apis)

    def post(self, path, body=None):
        reply = self.api.request("POST", path, body)
        assert reply.status_code in (200, 201, 409, 422), reply.text
        return reply.json() if reply.is_success else None

    def slot(self):
        ahead = timedelta(days=self.random.randrange(3), minutes=30 * self.random.randrange(4))
        start = self.now.replace(hour=9, minute=0) + ahead
        return {"physician_id": self.random.choice(PHYSICIANS), "start": start.isoformat()}

    def wishes(self):
        wishes = {
            "physician_id": self.random.choice(PHYSICIANS),
            "preferred_physician_id": self.random.choice(PHYSICIANS),
            "preferred_time": self.slot()["start"][11:16],
            "earliest_date": self.slot()["start"][:10],
            "latest_date": self.slot()["start"][:10],
            "slot": self.slot(),
            "slots": 2,
        }
        chosen = {name: wish for name, wish in wishes.items() if self.random.random() < 0.2}
        return {**chosen, "force": "slot" in chosen and self.random.random() < 0.3}

    def request(self):
        how = self.random.choice([{}, {}, {}, {"hold": True}, {"waitlist": True}])
        return {"patient_ref": f"p{self.random.randrange(7)}", "visit_type": "return", **how, **self.wishes()}

    def any_of(self, *statuses):
        return self.random.choice([one for one in self.book.values() if one["status"] in statuses] or [None])

    def ask(self):
        self.post("/appointments", {**self.request(), "sooner": self.random.random() < 0.6})

    def ask_for_a_series(self):
        if series := self.post("/series", {**self.request(), "count": 2}):
            assert len({(visit["status"], visit["physician_id"]) for visit in series["appointments"]}) == 1

    def act(self, action, *statuses, body=None):
        entry = self.any_of(*statuses)
        if entry and not self.post(f"/appointments/{entry['id']}/{action}", body):
            assert self.api.get(f"/appointments/{entry['id']}") == entry

    def cancel(self):
        self.act("cancel", "held", "booked")

    def confirm(self):
        self.act("confirm", "held")

    def undo(self):
        self.act("undo", "cancelled", "no_show")

    def move(self):
        entry = self.any_of("booked", "waitlisted")
        if entry and entry["series_id"]:
            self.post(f"/series/{entry['series_id']}/reschedule", {"from_appointment_id": entry["id"], **self.wishes()})
        else:
            self.act("reschedule", "booked", "waitlisted", body=self.wishes())

    def lose_a_physician(self):
        slot = self.slot()
        end = datetime.fromisoformat(slot["start"]) + timedelta(minutes=30)
        away(self.api, slot["physician_id"], slot["start"], end.isoformat())
        self.post("/relocations")

    def wait(self):
        self.now += timedelta(minutes=self.random.choice([20, 20, 20, 20, 1440]))
        self.api.clock(self.now.isoformat())

    def step(self):
        weights = {
            self.ask: 8,
            self.ask_for_a_series: 2,
            self.cancel: 5,
            self.confirm: 2,
            self.undo: 2,
            self.move: 2,
            self.lose_a_physician: 1,
            self.wait: 2,
        }
        self.random.choices(list(weights), list(weights.values()))[0]()
        before, self.book = self.book, {entry["id"]: entry for entry in self.api.everything("/appointments")}
        assert before.keys() <= self.book.keys()
        check_book(list(self.book.values()))
        for entry in self.book.values():
            old = before.get(entry["id"], {"start": None})
            chosen = entry["decision"]["source"] != "override" and entry["decision"]["rule"] != "sooner"
            if entry["status"] in HAS_TIME and entry["start"] != old["start"] and chosen:
                assert span(entry)[0] >= self.now + NOTICE, entry

    def check_that_nobody_waits_beside_freed_time(self, freed):
        """Asks what each waiting request would be offered on the day of a slot that has just been cancelled."""
        for entry in self.api.everything("/appointments", status="waitlisted"):
            within = (entry["earliest_date"] or "") <= freed["date"] <= (entry["latest_date"] or "9")
            if entry["waiting_for"] == "room" and within and not entry["slots"] and not entry["series_id"]:
                wishes = {"patient_ref": entry["patient_ref"], "physician_id": entry["required_physician_id"]}
                offer = self.post("/offers", {"visit_type": "return", "date": freed["date"], **wishes})
                assert offer["slots"] == [], entry


@pytest.mark.parametrize("seed", [1, 2])
def test_no_sequence_of_bookings_breaks_a_rule_of_the_book(make_client, sqlite_url, seed):
    walk = Walk([Api(make_client(sqlite_url)) for _ in range(2)], seed)
    for number in range(STEPS):
        walk.step()
        freed = walk.any_of("booked")
        if number % 10 == 9 and freed and span(freed)[0] > walk.now:
            walk.post(f"/appointments/{freed['id']}/cancel")
            walk.check_that_nobody_waits_beside_freed_time(freed)
            walk.book = {entry["id"]: entry for entry in walk.api.everything("/appointments")}
    seen = Counter(event["type"].removeprefix("appointment.") for event in walk.api.everything("/events"))
    assert all(seen[kind] for kind in ("waitlisted", "rescheduled", "restored", "sooner_offered", "expired")), seen
