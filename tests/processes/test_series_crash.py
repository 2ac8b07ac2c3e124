"""A real server that is killed while it books courses."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx

from tests.support.api import small_clinic
from tests.support.server import wait_until

CLIENTS, VISITS, MOST_REQUESTS = 4, 35, 60


def test_sigkill_leaves_no_part_of_a_series(start, database_url):
    settings = {"database_url": database_url, "embedded_worker": False}
    server = start("serve", **settings).ready()
    api = server.api().open(small_clinic(horizon_days=365))
    acknowledged = []

    def send(api, name):
        course = {"patient_ref": name, "visit_type": "return", "count": VISITS}
        return api.post("/series", course, headers={"Idempotency-Key": name})["id"]

    def load(client):
        for number in range(MOST_REQUESTS):
            try:
                acknowledged.append(send(api, f"{client}-{number}"))
            except httpx.TransportError:
                return f"{client}-{number}"
        return None

    def visits_by_series(api):
        return Counter(visit["series_id"] for visit in api.everything("/appointments", status="booked"))

    with ThreadPoolExecutor(CLIENTS) as pool:
        running = [pool.submit(load, client) for client in range(CLIENTS)]
        wait_until(lambda: len(acknowledged) >= 6)
        server.kill()
    unanswered = [name for future in running if (name := future.result())]
    assert len(unanswered) == CLIENTS

    api = start("serve", **settings).ready().api()
    assert set(visits_by_series(api).values()) == {VISITS}
    acknowledged += [send(api, name) for name in unanswered]
    assert visits_by_series(api) == dict.fromkeys(acknowledged, VISITS)
