import io
import time

import numpy as np
import pytest
from prometheus_client import CollectorRegistry
from sqlalchemy import select, update

from app.jobs import queue
from app.jobs.models import jobs
from app.policies import planning, problems
from app.policies.cache import TableCache
from app.policies.job import solve_jobs, solve_work
from app.policies.metrics import Collector
from app.policies.models import policies, uses
from solvers import assignment
from tests.support import tables
from tests.support.api import Api, at, small_clinic
from tests.support.tables import solve_all


def walk_in_clinic(rate=3, profile=None, **changes):
    section = {"walk_ins_per_hour": {"return": rate}, "queue_limit": 3, "hourly_profile": profile or {}}
    return small_clinic(assignment=section, **changes)


def locked(api):
    return api.client.app.state.runtime.database.write(queue.LOCK)


def take(api):
    return tables.take(api, solve_jobs(api.client.app.state.runtime))


def job_ids(api):
    with locked(api) as connection:
        return set(connection.scalars(select(jobs.c.id)))


def listed(api):
    return [item["id"] for item in api.get("/policies")["items"]]


def test_a_config_with_no_tables_is_ready(clinic):
    assert clinic.get("/policies") == {"ready": True, "items": [], "decisions": []}


def test_decisions_fall_back_until_the_table_is_ready_in_any_process(api, make_client, database_url):
    api.open(walk_in_clinic())
    other = Api(make_client(database_url))
    before = api.get("/policies")
    (item,) = before["items"]
    assert (before["ready"], item["kind"], item["status"], item["summary"]) == (False, "assignment", "queued", None)
    assert api.get(f"/policies/{item['id']}")["table"] is None
    assert other.walk_in()["decision"]["source"] == "fallback"

    after = solve_all(api)
    assert after["ready"]
    assert {"method", "iterations", "seconds", "stop_reason", "gap", "cost_per_hour"} <= set(
        after["items"][0]["summary"]
    )
    decision = other.walk_in()["decision"]
    assert (decision["source"], decision["policy_id"]) == ("policy", item["id"])
    detail = api.with_role("desk").get(f"/policies/{item['id']}")
    assert detail["table"]["rows"]
    assert detail["problem"]["routine_per_hour"] == 3


def test_like_clinics_share_a_table_and_others_cannot_see_it(api):
    (item,) = solve_all(api.open(walk_in_clinic()))["items"]
    twin = Api(api.client, "twin").open(walk_in_clinic(rate=3.0, name="Another name"))
    assert (twin.get("/policies")["ready"], twin.get("/policies")["items"]) == (True, [item])
    stranger = Api(api.client, "stranger").open(walk_in_clinic(rate=4))
    assert stranger.get(f"/policies/{item['id']}", expect=404)["code"] == "policy_not_found"
    stranger.post(f"/policies/{item['id']}/retry", expect=404)


def test_the_table_needed_now_is_solved_first(api):
    api.open(walk_in_clinic(profile={"09": 1, "10": 2, "11": 3}), at("09:00"))
    api.clock(at("10:30"))
    rates = [api.get(f"/policies/{take(api)[0]}")["problem"]["routine_per_hour"] for _ in range(3)]
    assert rates == [6, 9, 3]


def test_a_job_that_a_failover_lost_is_queued_again_by_a_later_decision(api, monkeypatch):
    wanted = listed(api.open(walk_in_clinic()))
    with locked(api) as connection:
        queue.withdraw(connection, jobs.c.id.in_(wanted))
    api.walk_in()
    assert listed(api) == []
    monkeypatch.setattr("app.policies.service._RECHECK_SECONDS", 0)
    api.walk_in()
    assert listed(api) == wanted


def test_a_new_config_withdraws_unsolved_tables_unless_another_clinic_waits_for_them(api):
    api.open(walk_in_clinic(profile={"10": 2}))
    _, held = take(api)
    twin = Api(api.client, "twin").open(walk_in_clinic(rate=6))
    api.put("", walk_in_clinic(rate=5))
    assert job_ids(api) == {*listed(api), *listed(twin)}
    assert len(job_ids(api)) == 2
    with locked(api) as connection:
        assert not queue.report(connection, held, 0.5, None)


def test_an_earlier_configs_table_can_be_read_until_it_is_pruned(api):
    (old,) = solve_all(api.open(walk_in_clinic()))["items"]
    api.put("", walk_in_clinic(rate=4))
    evaluation = api.post("/evaluations")
    assert old["id"] not in listed(api)
    for days, status in ((planning.RETIRED_DAYS - 1, 200), (planning.RETIRED_DAYS + 1, 404)):
        with locked(api) as connection:
            connection.execute(update(uses).where(~planning.CURRENT).values(retired_at=time.time() - days * 86_400))
            planning.prune(connection)
        api.get(f"/policies/{old['id']}", expect=status)
    assert job_ids(api) == {*listed(api), evaluation["id"]}


def test_a_config_that_would_overfill_the_queue_is_refused_whole(make_client, database_url):
    api = Api(make_client(database_url, max_queued_solves=2)).open(walk_in_clinic(profile={"10": 2}))
    api.put("", walk_in_clinic(rate=4, profile={"10": 2}))  # It replaces the first two.
    before = api.get(""), api.get("/policies")
    response = api.request("PUT", "", walk_in_clinic(profile={"10": 2, "11": 3}))
    assert (response.status_code, response.json()["code"]) == (429, "too_many_solves")
    assert "Retry-After" in response.headers
    assert (api.get(""), api.get("/policies")) == before


def test_a_dry_run_queues_nothing(api):
    api.put("?dry_run=true", walk_in_clinic())
    assert job_ids(api) == set()


def test_an_absence_queues_the_table_for_the_staff_who_remain(api):
    solve_all(api.open(walk_in_clinic()))
    api.post("/physicians/junior/absences", {"start": at("09:00"), "end": at("12:00")})
    assert api.walk_in()["decision"]["source"] == "fallback"
    assert [item["status"] for item in api.get("/policies")["items"]] == ["ready", "queued"]
    api.clock(at("09:05"))
    assert solve_all(api)["ready"]
    assert api.walk_in()["decision"]["policy_id"] == listed(api)[1]


def test_a_full_queue_does_not_fail_a_decision(make_client, database_url):
    api = Api(make_client(database_url, max_queued_solves=1)).open(walk_in_clinic())
    api.post("/physicians/junior/absences", {"start": at("09:00"), "end": at("12:00")})
    assert api.walk_in()["status"] == "waiting"
    assert len(solve_all(api)["items"]) == 1
    api.walk_in()
    assert len(listed(api)) == 2


def test_a_failed_solve_shows_why_and_can_be_retried(api):
    api.open(walk_in_clinic())
    job_id, held = take(api)
    assert api.post(f"/policies/{job_id}/retry", expect=409)["code"] == "policy_not_failed"
    with locked(api) as connection:
        queue.fail(connection, held, "It ran out of time.")
    (item,) = api.get("/policies")["items"]
    assert (item["status"], item["error"]) == ("failed", "It ran out of time.")
    assert api.walk_in()["decision"]["source"] == "fallback"
    again = api.post(f"/policies/{job_id}/retry", expect=202)
    assert (again["status"], again["error"]) == ("queued", None)
    assert solve_all(api)["ready"]


def test_a_job_that_keeps_killing_its_worker_is_given_up(api):
    api.open(walk_in_clinic())
    seen = []
    while taken := take(api):
        with locked(api) as connection:
            for _ in range(2):  # Two workers may notice the same loss.
                queue.lose(connection, taken[1], "Its worker stopped answering.")
        seen.append(api.get("/policies")["items"][0]["status"])
    assert seen == ["queued", "queued", "failed"]


def test_a_replaced_worker_cannot_change_a_published_table(api):
    api.open(walk_in_clinic())
    job_id, held = take(api)
    with locked(api) as connection:
        queue.lose(connection, held, "Lost.")
    published = solve_all(api)
    with locked(api) as connection:
        queue.fail(connection, held, "Late.")
        solve_work(api.client.app.state.runtime.settings).publish(connection, job_id, [b"{}", b"{}", b""])
    assert api.get("/policies") == published


def test_a_new_solver_version_replaces_the_table(api, make_client, database_url, monkeypatch):
    old = listed(api.open(walk_in_clinic()))
    monkeypatch.setattr(assignment, "VERSION", assignment.VERSION + 1)
    assert take(api) is None
    upgraded = Api(make_client(database_url))
    upgraded.clock(at("09:01"))
    assert job_ids(api) == set(listed(upgraded)) != set(old)


def test_the_memory_cache_drops_the_table_used_longest_ago(make_client, sqlite_url):
    api = Api(make_client(sqlite_url, table_cache_mb=1)).open(walk_in_clinic(profile={"10": 2, "11": 3}))
    first, second, third = (item["id"] for item in solve_all(api)["items"])
    np.savez(large := io.BytesIO(), values=np.zeros(50_000))
    cache = TableCache(api.client.app.state.runtime)
    with locked(api) as connection:
        connection.execute(update(policies).values(arrays=large.getvalue()))
        seen = {name: cache.get(connection, name) for name in (first, second, first, third)}
        assert cache.get(connection, first) is seen[first]
        assert cache.get(connection, second) is not seen[second]


def test_a_pickled_array_is_never_loaded():
    np.savez(pickled := io.BytesIO(), values=np.array([{}]))
    with pytest.raises(ValueError, match="allow_pickle"):
        problems.unpack("{}", pickled.getvalue())


def test_metrics_are_read_from_the_database(api):
    registry = CollectorRegistry()
    registry.register(Collector(api.client.app.state.runtime))
    api.open(walk_in_clinic())
    kind = {"kind": "assignment"}
    assert registry.get_sample_value("slotwise_jobs", {**kind, "status": "queued"}) == 1
    assert registry.get_sample_value("slotwise_job_wait_seconds") > 0
    (item,) = solve_all(api)["items"]
    assert registry.get_sample_value("slotwise_solve_seconds", kind) == item["summary"]["seconds"]
    assert 0 < registry.get_sample_value("slotwise_table_age_seconds", kind) < 600
    assert registry.get_sample_value("slotwise_job_wait_seconds") == 0
