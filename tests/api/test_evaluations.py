import pytest

from app.evaluations.job import evaluate, evaluation_jobs, evaluation_work
from app.jobs import queue
from app.policies import problems
from solvers.solution import no_progress
from tests.support.api import Api, small_clinic
from tests.support.tables import solve_all, take

CONFIG = small_clinic(assignment={"walk_ins_per_hour": {"return": 11}, "queue_limit": 3})
ONE_MORE = {**CONFIG, "physicians": [*CONFIG["physicians"], {**CONFIG["physicians"][0], "id": "new"}]}


def run_next(api):
    """Does a worker's part in this process. False if no evaluation can start."""
    runtime = api.client.app.state.runtime
    work = evaluation_work(runtime.settings)
    if taken := take(api, evaluation_jobs(runtime)):
        with runtime.database.read() as connection:
            parts = work.load(connection, taken[0])
        result = evaluate(parts, no_progress)
        with runtime.database.write(queue.LOCK) as connection:
            work.publish(connection, taken[0], result)
    return bool(taken)


def mean_cost(comparisons):
    return comparisons[0]["outcomes"][0]["values"]["cost"]["mean"]


def test_a_draft_is_reported_beside_the_config_that_was_current(api, monkeypatch):
    solve_all(api.open(CONFIG))
    asked = api.post("/evaluations", {"runs": 2, "seed": 7, "config": ONE_MORE}, expect=202)
    assert (asked["status"], asked["comparisons"], asked["has_draft"]) == ("queued", None, True)
    assert api.get("")["version"] == 1
    api.put("", small_clinic())

    solves, solve = [], problems.solve
    monkeypatch.setattr(problems, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    assert run_next(api)
    done = api.with_role("desk").get(f"/evaluations/{asked['id']}")
    assert (done["status"], done["version"], done["runs"], done["seed"]) == ("ready", 1, 2, 7)
    assert mean_cost(done["draft_comparisons"]) < mean_cost(done["comparisons"])
    for now, draft, change in zip(done["comparisons"], done["draft_comparisons"], done["draft_changes"], strict=True):
        gap = change["outcomes"][1]["differences"]["cost"]["mean"]
        assert gap == pytest.approx(mean_cost([draft]) - mean_cost([now]))
    assert len(solves) == 1  # The draft's. The clinic's own table was read from the database.


@pytest.mark.parametrize(
    ("asked", "echoed", "found"),
    [
        (None, None, ["clinic", "assignment", "assignment"]),
        (["assignment"], ["assignment"], ["assignment", "assignment"]),
        (["clinic"], [], ["clinic"]),
    ],
)
def test_the_whole_clinic_comes_first_unless_only_sections_are_asked_for(make_client, sqlite_url, asked, echoed, found):
    api = Api(make_client(sqlite_url)).open(CONFIG)
    solve_all(api)
    queued = api.post("/evaluations", {"runs": 2, "kinds": asked})
    assert run_next(api)
    done = api.get(f"/evaluations/{queued['id']}")
    assert (done["kinds"], [one["kind"] for one in done["comparisons"]]) == (echoed, found)
    assert done["whole_clinic"] == (done["summary"] is not None) == ("clinic" in found)
    assert set(done["comparisons"][0]) == {"kind", "scenario", "method", "policy", "runs", "metrics", "outcomes"}


def test_an_evaluation_waits_for_its_own_clinics_tables_only(api):
    api.open(CONFIG).post("/evaluations", {"runs": 2})
    Api(api.client, "other").open(ONE_MORE)
    assert not run_next(api)
    solve_all(api)
    assert run_next(api)
    (item,) = api.get("/evaluations")["items"]
    assert api.get(f"/evaluations/{item['id']}")["draft_comparisons"] is None


def test_evaluations_are_listed_by_cursor_and_only_to_their_clinic(api):
    api.open(CONFIG)
    ids = [api.post("/evaluations")["id"] for _ in range(3)]
    first = api.get("/evaluations", limit=2)
    rest = api.get("/evaluations", cursor=first["next_cursor"])
    assert [item["id"] for item in first["items"] + rest["items"]] == ids
    other = Api(api.client, "other").open(CONFIG)
    assert other.get("/evaluations")["items"] == []
    for method in ("GET", "DELETE"):
        other.send(method, f"/evaluations/{ids[0]}", expect=404)


def test_a_retry_or_a_dry_run_queues_nothing_more(api):
    api.open(CONFIG)
    once, again = (api.post("/evaluations", headers={"Idempotency-Key": "k"}) for _ in range(2))
    api.post("/evaluations?dry_run=true")
    assert once == again
    assert len(api.get("/evaluations")["items"]) == 1


def test_the_limit_refuses_until_one_is_deleted(make_client, database_url):
    api = Api(make_client(database_url, max_queued_evaluations=1)).open(CONFIG)
    first = api.post("/evaluations")
    assert api.post("/evaluations", expect=429)["code"] == "too_many_evaluations"
    api.send("DELETE", f"/evaluations/{first['id']}")
    second = api.post("/evaluations", expect=202)
    assert [item["id"] for item in api.get("/evaluations")["items"]] == [second["id"]]


CROWD = [{**CONFIG["physicians"][n % 2], "id": f"p{n}"} for n in range(60)]
TOO_LARGE = {**CONFIG, "physicians": CROWD, "assignment": {**CONFIG["assignment"], "queue_limit": 100}}


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"runs": 1}, "runs"),
        ({"seed": -1}, "seed"),
        ({"kinds": ["offers"]}, "kinds"),
        ({"config": {**CONFIG, "timezone": "Mars/Olympus"}}, "config.timezone"),
        ({"config": TOO_LARGE}, "config.assignment.queue_limit"),
    ],
)
def test_a_bad_request_names_its_field(make_client, sqlite_url, body, field):
    api = Api(make_client(sqlite_url)).open(CONFIG)
    assert api.post("/evaluations", body, expect=422)["field"] == field
    assert api.get("/evaluations")["items"] == []


def test_a_config_with_no_policy_has_nothing_to_evaluate(clinic):
    assert clinic.post("/evaluations", expect=422)["code"] == "nothing_to_evaluate"
