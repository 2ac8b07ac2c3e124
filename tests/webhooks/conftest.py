from contextlib import closing

import pytest

from tests.support.api import Api, small_clinic
from tests.support.receiver import Receiver


@pytest.fixture
def receiver():
    with closing(Receiver()) as started:
        yield started


@pytest.fixture
def other_receiver():
    with closing(Receiver()) as started:
        yield started


@pytest.fixture
def sending(make_client, receiver, other_receiver):
    """`sending(url)` is a clinic on a server with a worker, which may call both receivers."""

    def open_clinic(database_url, **settings):
        settings = {"embedded_worker": True, "webhook_hosts": f"{receiver.host}, {other_receiver.host}", **settings}
        return Api(make_client(database_url, **settings)).open(small_clinic(timezone="Europe/Paris"), NOW)

    return open_clinic


NOW = "2027-03-01T09:00:00+01:00"
