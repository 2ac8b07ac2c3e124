"""Many streams, pages or waiting requests must not multiply the work, nor hold up anyone else."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from functools import partial

import psycopg
import pytest
from sqlalchemy import text

from app.clinics.registry import Registry
from app.events import feed
from app.kit import postgresql
from app.kit.database import THREADS
from app.kit.sharing import SharedAnswers
from tests.support.api import Api, small_clinic
from tests.support.server import wait_until


@pytest.fixture
def lite(make_client, sqlite_url):
    return Api(make_client(sqlite_url)).open(small_clinic())


@pytest.fixture
def transactions(monkeypatch):
    """Gains an item for each clinic transaction."""
    seen, run = [], Registry.run
    monkeypatch.setattr(Registry, "run", lambda *given, **options: seen.append(given[1]) or run(*given, **options))
    return seen


class Get:
    """A GET straight to the application, on its own event loop. A stream's client reads only while `reading` is set."""

    def __init__(self, api, path, accept="text/event-stream"):
        path, _, query = path.partition("?")
        headers = [(b"authorization", f"Bearer {api.key}".encode()), (b"accept", accept.encode())]
        scope = {"type": "http", "method": "GET", "path": f"/v1/clinics/{api.clinic_id}{path}", "headers": headers}
        self.body, self.status, self.reading = "", None, asyncio.Event()
        self.reading.set()
        self.task = asyncio.create_task(
            api.client.app({**scope, "query_string": query.encode()}, asyncio.Event().wait, self._receive)
        )

    async def _receive(self, message):
        self.status = message.get("status", self.status)
        self.body += message.get("body", b"").decode()
        await self.reading.wait()

    @property
    def data(self):
        return [json.loads(line[6:]) for line in self.body.splitlines() if line.startswith("data: ")]


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.01)


@asynccontextmanager
async def streams(api, *paths):
    opened = [Get(api, path) for path in paths]
    try:
        await until(lambda: all(stream.body for stream in opened))
        yield opened
    finally:
        for stream in opened:
            stream.task.cancel()
        await asyncio.wait([stream.task for stream in opened])


def test_a_hundred_streams_cost_one_reading(lite, transactions):
    async def scenario():
        async with streams(lite, *["/events", "/board"] * 50, "/events?type=visit.called") as (*followers, filtered):
            counts = [len(stream.data) for stream in followers]
            transactions.clear()
            await asyncio.to_thread(lite.walk_in, physician_id="junior")
            await until(lambda: all(len(one.data) > count for one, count in zip(followers, counts, strict=True)))
            assert len(transactions) <= 4  # The check-in and its reading, and perhaps heartbeats.
            await asyncio.to_thread(lite.call_next, "junior")
            await until(lambda: filtered.data and followers[-1].data[-1]["rooms"][0]["called"] == "001")
            assert [event["type"] for event in filtered.data] == ["visit.called"]
        assert lite.client.app.state.runtime.part(feed.Feeds).open_streams == 0

    lite.client.portal.call(scenario)


def test_a_slow_client_and_a_burst_lose_and_repeat_no_event(lite, monkeypatch):
    monkeypatch.setattr(feed, "PAGE_ITEMS", 2)

    async def scenario():
        async with streams(lite, "/events", "/events?limit=1") as (quick, slow):
            slow.reading.clear()
            await asyncio.to_thread(lambda: [lite.walk_in() for _ in range(8)])
            logged = await asyncio.to_thread(lite.everything, "/events")
            await until(lambda: len(quick.data) >= len(logged))
            slow.reading.set()
            await until(lambda: len(slow.data) >= len(logged))
            assert quick.data == slow.data == logged

    lite.client.portal.call(scenario)


def test_streams_end_when_the_database_is_rewound(lite):
    async def scenario():
        async with streams(lite, "/events", "/board") as opened:
            with lite.client.app.state.runtime.database.write("clinic") as connection:
                connection.execute(text("UPDATE events SET stamp = 1"))  # Another history of the same length.
            await until(lambda: all(stream.task.done() for stream in opened))
        async with streams(lite, "/board") as (board,):
            await asyncio.to_thread(lite.walk_in)
            await until(lambda: board.data[-1]["rooms"][0]["waiting"])

    lite.client.portal.call(scenario)


def test_pages_that_ask_the_same_share_one_reply(lite, transactions):
    lite.walk_in(patient_ref="ann")
    transactions.clear()

    async def scenario():
        pages = [Get(lite, path, "*/*") for path in ["/visits", "/visits?patient_ref=bo"] * 10]
        await asyncio.wait([page.task for page in pages])
        return [len(json.loads(page.body)["items"]) for page in pages]

    assert lite.client.portal.call(scenario) == [1, 0] * 10
    assert len(transactions) == 2


def test_a_shared_answer_is_never_older_than_the_question():
    async def scenario():
        shared, state, begun, go_on = SharedAnswers(rest=lambda *_: 0), ["old"], asyncio.Event(), asyncio.Event()

        async def ask():
            read = state[0]
            begun.set()
            await go_on.wait()
            return read

        early = asyncio.create_task(shared.get("state", ask))
        await begun.wait()
        state[0] = "new"
        gives_up, late = (asyncio.create_task(shared.get("state", ask)) for _ in range(2))
        await asyncio.sleep(0)
        gives_up.cancel()
        go_on.set()
        return await early, await late

    assert asyncio.run(scenario()) == ("old", "new")


def test_a_crowd_at_one_clinic_holds_up_no_other(make_client, postgresql_url, transactions):
    client = make_client(postgresql_url, database_wait_seconds=60)
    stuck, other = (Api(client, name).open(small_clinic()) for name in ("stuck", "other"))
    runtime, crowd = client.app.state.runtime, THREADS + 8
    arrived, in_turn = [], runtime.in_turn
    runtime.in_turn = lambda name, work: arrived.append(name) or in_turn(name, work)
    with ThreadPoolExecutor(crowd) as pool, psycopg.connect(postgresql_url) as holder:
        holder.execute(postgresql.lock_statement("stuck"))
        waiting = [pool.submit(partial(stuck.walk_in, physician_id="junior")) for _ in range(crowd)]
        wait_until(lambda: arrived.count("stuck") == crowd)
        assert other.walk_in()["ticket"] == "001"
        assert client.get("/readyz").status_code == 200
        assert runtime.database.engine.pool.checkedout() <= 2
        assert not any(request.done() for request in waiting)
    assert len({request.result()["ticket"] for request in waiting}) == crowd
