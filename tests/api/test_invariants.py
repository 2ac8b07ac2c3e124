"""A seeded random walk over the whole API, by two processes, checking what must always hold."""

import itertools
from collections import Counter
from datetime import datetime, timedelta

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from tests.support.api import Api
from tests.support.book_rules import at_one_time, check_book, check_proposals, check_what_the_clinic_lost, span
from tests.support.walk_rotas import ByDay, ByNight

PHYSICIANS = st.sampled_from(["junior", "senior"])
TYPES = st.sampled_from(["return", "long", "complex"])
POOLS = st.sampled_from(["walk_ins", "all", "none"])
PICK = st.integers(0, 1000)
OPEN_VISIT = ("waiting", "called", "absent")
VISIT_OUTCOMES = {"waiting": "arrived", "called": "arrived", "absent": "arrived", "completed": "completed"}


def overlap(one, other):
    return one["physician_id"] == other["physician_id"] and at_one_time(one, other)


class Clinic(RuleBasedStateMachine):
    def __init__(self, clients, clinic_id, seen, rota):
        super().__init__()
        self.processes = [Api(client, clinic_id) for client in clients]
        self.turns = itertools.cycle([0, 0, 1, 0, 1, 1, 1])
        self.keys = itertools.count()
        self.seen, self.rota = seen, rota
        self.now = rota.first_opening + rota.joins_after
        self.processes[0].open(rota.config(), self.now.isoformat())
        self.acknowledged = set()
        self.visits, self.appointments, self.absences = [], [], []
        self.erased_unplaced = set()
        self.pool, self.placed = "none", {}
        for visit_type in ("return", "complex"):  # So that every rule has something to work on from the start.
            self.walk_in(visit_type, urgent=False)
            self.book(visit_type, {})

    @property
    def api(self):
        return self.processes[next(self.turns)]

    @property
    def opening(self):
        return self.rota.opening_of(self.now)

    def post(self, path, body=None):
        """Every write is rehearsed as a dry run, made, and then retried. Returns None if it was refused."""
        once = {"Idempotency-Key": str(next(self.keys))}
        dry = self.api.request("POST", f"{path}?dry_run=true", body)
        reply = self.api.request("POST", path, body, once)
        assert reply.status_code == dry.status_code and reply.status_code in (200, 201, 409, 422), reply.text
        if not reply.is_success:
            return None
        assert self.api.request("POST", path, body, once).text == reply.text
        self.seen[path.rpartition("/")[2]] += 1
        if path in ("/visits", "/appointments"):
            self.acknowledged.add(reply.json()["id"])
        return reply.json()

    def patient(self, visit_type):
        return {"patient_ref": f"p{next(self.keys)}", "visit_type": visit_type}

    def slot(self, physician_id, number):
        start = self.opening + timedelta(days=number // 7 % 2, minutes=number % 7 * 30)
        return {"physician_id": physician_id, "start": start.isoformat()}

    def having(self, records, *statuses):
        return [record for record in records if record["status"] in statuses]

    @rule(visit_type=TYPES, urgent=st.booleans())
    def walk_in(self, visit_type, urgent):
        visit = self.post("/visits", {**self.patient(visit_type), "urgent": urgent})
        assert visit["date"] == self.now.date().isoformat()
        if urgent and self.now < self.opening + timedelta(hours=2):
            assert visit["status"] != "deferred" or self.api.get("/absences")["items"]

    @rule(visit_type=TYPES, how=st.sampled_from([{}, {"hold": True}, {"waitlist": True}]))
    def book(self, visit_type, how):
        assert self.post("/appointments", {**self.patient(visit_type), **how})

    @rule(visit_type=TYPES, physician_id=PHYSICIANS, number=PICK, sooner=st.booleans())
    def a_regular_books_with_a_wish(self, visit_type, physician_id, number, sooner):
        slot = self.slot(physician_id, number)
        wishes = [
            {"physician_id": physician_id},
            {"preferred_physician_id": physician_id},
            {"earliest_date": slot["start"][:10], "latest_date": slot["start"][:10]},
            {"slot": slot},
            {"slot": slot, "force": True},
        ]
        request = {"patient_ref": "regular", "visit_type": visit_type, "sooner": sooner}
        self.post("/appointments", request | wishes[number % len(wishes)])

    @precondition(lambda self: self.having(self.appointments, "cancelled", "no_show"))
    @rule(number=PICK)
    def undo_an_appointments_end(self, number):
        ended = self.having(self.appointments, "cancelled", "no_show")
        self.post(f"/appointments/{ended[number % len(ended)]['id']}/undo")

    @rule(visit_type=TYPES, physician_id=PHYSICIANS, number=PICK)
    def book_a_slot(self, visit_type, physician_id, number):
        self.post("/appointments", {**self.patient(visit_type), "slot": self.slot(physician_id, number)})

    @rule(visit_type=TYPES, number=PICK, hold=st.booleans())
    def book_an_offered_slot(self, visit_type, number, hold):
        offer = self.post("/offers", {"visit_type": visit_type, "limit": 100})
        taken = self.having(self.appointments, "held", "booked", "arrived") + self.api.get("/absences")["items"]
        for slot in offer["slots"]:
            assert self.now <= span(slot)[0] < self.now.replace(hour=0, minute=0) + timedelta(days=2)
            assert not any(overlap(slot, other) for other in taken)
            self.rota.check_place(slot["physician_id"], visit_type, slot, self.now)
        if offer["slots"]:
            choice = {"offer_id": offer["id"], "slot": offer["slots"][number % len(offer["slots"])], "hold": hold}
            assert self.post("/appointments", {**self.patient(visit_type), **choice})

    @precondition(lambda self: self.having(self.appointments, "booked", "arrived", "no_show"))
    @rule(number=PICK)
    def check_in(self, number):
        booked = self.having(self.appointments, "booked", "arrived", "no_show")
        appointment = booked[number % len(booked)]
        body = {"patient_ref": appointment["patient_ref"] or "erased", "appointment_id": appointment["id"]}
        if number % 2 and appointment["status"] != "arrived":
            del body["appointment_id"]
        visit = self.post("/visits", body)
        assert visit is None or (visit["appointment_id"] and appointment["status"] != "arrived")

    @precondition(lambda self: self.having(self.visits, *OPEN_VISIT))
    @rule(number=PICK, visit_type=TYPES, physician_id=PHYSICIANS)
    def staff_give_a_patient_another_ticket(self, number, visit_type, physician_id):
        visits = self.having(self.visits, *OPEN_VISIT)
        patient_ref = visits[number % len(visits)]["patient_ref"] or "erased"
        body = {"patient_ref": patient_ref, "visit_type": visit_type, "physician_id": physician_id, "walk_in": True}
        if visit := self.post("/visits", body):
            self.placed[visit["id"]] = physician_id

    @precondition(lambda self: self.appointments)
    @rule(number=PICK, action=st.sampled_from(["confirm", "cancel", "no-show", "reschedule"]), physician_id=PHYSICIANS)
    def change_an_appointment(self, number, action, physician_id):
        likely = self.having(self.appointments, "held", "expired") if action == "confirm" else []
        pool = likely or self.appointments
        appointment = pool[number % len(pool)]
        body = {"slot": self.slot(physician_id, number)} if action == "reschedule" and number % 2 else None
        path = f"/appointments/{appointment['id']}"
        if self.post(f"{path}/{action}", body) is None:
            assert self.api.get(path) == appointment
        else:
            assert appointment["status"] not in ("expired", "cancelled", "completed", "no_show")

    @rule(physician_id=PHYSICIANS)
    def call_next(self, physician_id):
        queue = next(item for item in self.api.get("/queues")["items"] if item["physician_id"] == physician_id)
        result = self.post(f"/physicians/{physician_id}/call-next")
        assert (result is None) == bool(queue["called"] or queue["away"])
        if result is None:
            return
        assert (result["visit"] and result["visit"]["id"]) == queue["next_visit_id"]
        in_rooms = {visit["patient_ref"] for visit in self.having(self.visits, "called")} - {None}
        free = [visit for visit in queue["waiting"] if visit["patient_ref"] not in in_rooms]
        assert result["visit"] or not free
        if self.pool != "none":
            assert not result["visit"] or self.placed.get(result["visit"]["id"], physician_id) == physician_id
        elif free:
            assert result["visit"]["id"] == free[0]["id"] or len(free) < len(queue["waiting"])
            rank = [(not visit["urgent"], visit["urgent"] or self.waited(visit) <= 45) for visit in queue["waiting"]]
            assert rank == sorted(rank)
            due = [visit for visit in free if visit["appointment_id"] and not visit["urgent"]]
            late = [visit["late"] for visit in due if 0 <= self.waited(visit) < 45]
            assert late == sorted(late)
        if result["visit"]:
            self.placed.pop(result["visit"]["id"], None)

    @precondition(lambda self: self.having(self.visits, "waiting", "called"))
    @rule(number=PICK)
    def see_a_patient(self, number):
        visits = self.having(self.visits, "called") or self.having(self.visits, "waiting")
        visit = visits[number % len(visits)]
        if visit["status"] == "waiting":
            result = self.post(f"/physicians/{visit['physician_id']}/call-next")
            visit = result and result["visit"]
        assert not visit or self.post(f"/visits/{visit['id']}/complete")["status"] == "completed"

    @precondition(lambda self: self.having(self.visits, *OPEN_VISIT))
    @rule(number=PICK, action=st.sampled_from(["complete", "absent", "leave"]))
    def a_mistake_is_undone_at_once(self, number, action):
        visits = self.having(self.visits, *OPEN_VISIT)
        visit = visits[number % len(visits)]
        if self.post(f"/visits/{visit['id']}/{action}"):
            restored = self.post(f"/visits/{visit['id']}/undo")
            assert restored or visit["appointment_id"] or visit["patient_ref"] in self.with_several_tickets()
            assert not restored or all(restored[name] == visit[name] for name in ("status", "ticket", "called_at"))
            assert not restored or visit["appointment_id"] or restored["position"] == visit["position"]

    @rule(number=PICK, visit_type=st.none() | TYPES)
    def undo_or_retype_any_visit(self, number, visit_type):
        path = f"/visits/{self.visits[number % len(self.visits)]['id']}"
        visit = self.post(f"{path}/visit-type", {"visit_type": visit_type}) if visit_type else self.post(f"{path}/undo")
        self.placed.pop(visit and visit["id"], None)

    @rule(physician_id=PHYSICIANS, action=st.sampled_from(["break", "end-break"]))
    def take_or_end_a_break(self, physician_id, action):
        self.post(f"/physicians/{physician_id}/{action}")

    def with_several_tickets(self):
        tickets = Counter(visit["patient_ref"] for visit in self.having(self.visits, *OPEN_VISIT))
        return {patient_ref for patient_ref, count in tickets.items() if count > 1}

    def waited(self, visit):
        since = max(visit["arrived_at"], visit["appointment_at"] or "")
        return (self.now - datetime.fromisoformat(since)).total_seconds() / 60

    @precondition(lambda self: self.having(self.visits, *OPEN_VISIT))
    @rule(number=PICK, action=st.sampled_from(["complete", "absent", "recall", "leave", "transfer", "urgent"]))
    def change_a_visit(self, number, action):
        likely = {"complete": ("called",), "recall": ("absent", "called")}.get(action, OPEN_VISIT)
        pool = self.having(self.visits, *likely) or self.visits
        visit = pool[number % len(pool)]
        result = self.post(f"/visits/{visit['id']}/{action}")
        self.placed.pop(visit["id"], None)
        assert result or not (visit["status"] == "called" and action in ("complete", "absent", "leave"))

    @rule(minutes=st.sampled_from([7, 7, 7, 23, 23, 1440]))
    def time_passes(self, minutes):
        opening, before = self.opening, self.now
        self.now += timedelta(minutes=minutes)
        if self.now >= opening + timedelta(hours=4):
            self.now = opening + timedelta(days=1) + self.rota.joins_after
        self.api.clock(self.now.isoformat())
        if self.opening == opening:
            still_here = [visit["id"] for visit in self.api.everything("/visits", status=OPEN_VISIT)]
            assert still_here == [visit["id"] for visit in self.having(self.visits, *OPEN_VISIT)]
            self.seen["waited through midnight"] += bool(still_here) and self.now.date() != before.date()

    @rule(physician_id=PHYSICIANS, number=PICK, apply=st.booleans())
    def absence(self, physician_id, number, apply):
        start = datetime.fromisoformat(self.slot(physician_id, number)["start"])
        away = {"start": start.isoformat(), "end": (start + timedelta(minutes=50)).isoformat()}
        absence = self.post(f"/physicians/{physician_id}/absences", away)
        self.absences.append(absence)
        live = [entry for entry in self.having(self.appointments, "held", "booked") if not entry["sooner_for"]]
        hit = {entry["id"] for entry in live if overlap(entry, absence) and span(entry)[1] > self.now}
        assert hit <= {entry["id"] for entry in absence["appointments"]}
        if apply:
            moves = [entry["proposal"] for entry in absence["appointments"] + absence["visits"] if entry["proposal"]]
            moved = self.post("/relocations", {"moves": moves})["appointments"]
            untold = {entry["id"] for entry in self.api.get("/moved-patients")["items"]}
            knew = {entry["id"] for entry in self.appointments if entry["patient_ref"] and not entry["needs_telling"]}
            assert {entry["id"] for entry in moved} & knew <= untold
            self.placed.clear()

    @rule(hours=st.sampled_from([2, 3]), slot_minutes=st.sampled_from([30, 20]), pool=POOLS)
    def reconfigure(self, hours, slot_minutes, pool):
        self.api.put("", self.rota.config(hours, slot_minutes, pool))
        self.pool, self.placed = pool, {}
        left = self.having(self.post("/relocations")["stranded"]["appointments"], "booked")
        assert not any(entry["patient_ref"] for entry in left)

    @rule(number=PICK)
    def housekeeping(self, number):
        waiting = [entry for entry in self.having(self.appointments, "waitlisted") if entry["patient_ref"]]
        patient_ref = waiting[0]["patient_ref"] if waiting and number % 2 else f"p{number % 20}"
        self.post("/erasures", {"patient_ref": patient_ref})
        self.erased_unplaced |= {entry["id"] for entry in waiting if entry["patient_ref"] == patient_ref}
        self.post("/booking-rounds")
        for entry in self.api.get("/moved-patients")["items"][:1]:
            assert not self.post(f"/appointments/{entry['id']}/told")["needs_telling"]

    @invariant()
    def records_hold_together(self):
        places = {entry["id"]: (entry["physician_id"], entry["start"]) for entry in self.appointments}
        self.visits, self.appointments = self.api.everything("/visits"), self.api.everything("/appointments")
        today = self.now.date().isoformat()
        asked_for = [entry for entry in self.appointments if not entry["sooner_for"]]
        assert {record["id"] for record in self.visits + asked_for} == self.acknowledged
        check_book(self.appointments)

        placed = self.having(self.appointments, "held", "booked", "arrived", "completed")
        for held in self.having(self.appointments, "held"):
            assert datetime.fromisoformat(held["hold_expires_at"]) > self.now
        stranded = self.api.get("/stranded")["appointments"]
        earlier = (entry for entry in self.having(placed, "held", "booked") if entry["date"] < today)
        past = {entry["id"] for entry in earlier if span(entry)[0] < self.opening}
        assert past <= {entry["id"] for entry in stranded}
        check_what_the_clinic_lost(self.appointments, stranded, self.absences)
        check_proposals(self.appointments, stranded, self.now)
        assert not any(entry["id"] in self.erased_unplaced for entry in placed)
        for record in placed + self.visits:
            assert record["physician_id"] is None or (record["physician_id"], record["visit_type"]) in self.rota.skills
        for entry in placed:
            if not entry["forced"] and places.get(entry["id"]) != (entry["physician_id"], entry["start"]):
                self.rota.check_place(entry["physician_id"], entry["visit_type"], entry, self.now)

        for day, visits in itertools.groupby(self.visits, lambda visit: visit["date"]):
            tickets = [int(visit["ticket"]) for visit in visits if visit["ticket"]]
            assert len(tickets) == len(set(tickets)), day
            assert tickets == list(range(1, len(tickets) + 1)) or self.rota.crosses_midnight, day
        for visit in self.having(self.visits, *OPEN_VISIT):
            # Someone who checks in after midnight for that date's evening keeps their ticket until then.
            due = max(visit["arrived_at"], visit["appointment_at"] or "")
            assert self.rota.opening_of(datetime.fromisoformat(due)) >= self.opening
        assert max(Counter(v["physician_id"] for v in self.having(self.visits, "called")).values(), default=0) <= 1
        expected = [
            (v["appointment_id"], VISIT_OUTCOMES[v["status"]]) for v in self.having(self.visits, *VISIT_OUTCOMES)
        ]
        attended = [(entry["id"], entry["status"]) for entry in self.having(placed, "arrived", "completed")]
        assert sorted(pair for pair in expected if pair[0]) == sorted(attended)

    @invariant()
    def both_processes_agree_with_the_database(self):
        first, second = (api.get("/queues") for api in self.processes)
        assert first == second
        queued = [v for q in first["items"] for v in [q["called"], *q["waiting"], *q["absent"]] if v]
        stored = self.api.everything("/visits", status=OPEN_VISIT)
        assert len(queued) == len(stored) and all(visit in queued for visit in stored)
        self.check_board_and_rooms(stored)

    def check_board_and_rooms(self, stored):
        """Every open ticket is on the board once, and nobody is in two rooms."""
        board = self.api.get("/board")
        shown = [ticket for room in board["rooms"] for ticket in [room["called"], *room["waiting"]] if ticket]
        assert sorted(shown + board["missed"]) == sorted({visit["ticket"] for visit in stored})
        assert len(shown + board["missed"]) == len(stored) and all(visit["physician_id"] for visit in stored)
        assert sorted(board["pooled"]) == sorted(visit["ticket"] for visit in stored if visit["pooled"])
        in_rooms = [visit["patient_ref"] for visit in self.having(stored, "called") if visit["patient_ref"]]
        assert len(in_rooms) == len(set(in_rooms))


def walk(make_client, database_url, rota, walks):
    clients, names, seen = [make_client(database_url), make_client(database_url)], itertools.count(), Counter()
    run_state_machine_as_test(
        lambda: Clinic(clients, f"clinic-{next(names)}", seen, rota),
        settings=settings(
            max_examples=walks,
            stateful_step_count=50,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
    assert len(seen) >= 12, f"The walk reached too few kinds of write: {seen}"
    return seen


def test_no_sequence_of_requests_breaks_an_invariant(make_client, database_url):
    walk(make_client, database_url, ByDay(), walks=12)


def test_nor_does_any_at_night_with_closures_skills_and_release_days(make_client, sqlite_url):
    assert walk(make_client, sqlite_url, ByNight(), walks=10)["waited through midnight"]
