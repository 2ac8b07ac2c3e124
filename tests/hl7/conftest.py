import pytest

from tests.support.api import Api, at, small_clinic


@pytest.fixture
def feed(make_client, sqlite_url):
    """`small_clinic` on Monday at 09:00, on SQLite alone."""
    return Api(make_client(sqlite_url)).open(small_clinic(), at("09:00"))
