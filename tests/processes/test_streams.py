import json
from contextlib import contextmanager

from tests.support.api import Api, small_clinic


@contextmanager
def stream(api, path, **headers):
    """Yields the messages, as (id, data)."""
    headers = {"Authorization": f"Bearer {api.key}", "Accept": "text/event-stream", **headers}
    with api.client.stream("GET", f"/v1/clinics/{api.clinic_id}{path}", headers=headers, timeout=20) as response:
        assert response.headers["Content-Type"].startswith("text/event-stream")

        def messages():
            last = None
            for line in response.iter_lines():
                name, _, value = line.partition(": ")
                if name == "id":
                    last = value
                elif name == "data":
                    yield last, json.loads(value)

        yield messages()


def test_a_stream_follows_another_process_resumes_and_ends_with_its_key(start, make_client, database_url):
    server = start("serve", database_url=database_url, embedded_worker=False)
    writer = Api(make_client(database_url)).open(small_clinic())
    key = writer.post("/v1/keys", {"role": "desk", "clinics": ["clinic"]})
    reader = server.ready().api(key=key["secret"])

    with stream(reader, "/events?limit=1") as messages:
        past = writer.everything("/events")
        assert [next(messages)[1] for _ in past] == past
        visit = writer.walk_in()
        last, event = next(messages)
        assert (event["type"], event["visit_id"]) == ("visit.checked_in", visit["id"])

    writer.call_next("junior")
    with stream(reader, "/events", **{"Last-Event-ID": last}) as messages, stream(reader, "/board") as boards:
        assert next(messages)[1]["type"] == "visit.called"
        assert next(boards)[1]["rooms"][0]["called"] == "001"
        writer.post(f"/visits/{visit['id']}/complete")
        assert next(messages)[1]["type"] == "visit.completed"
        assert next(boards)[1]["rooms"][0]["called"] is None

        writer.send("DELETE", f"/v1/keys/{key['id']}")
        writer.walk_in()
        assert list(messages) == []
