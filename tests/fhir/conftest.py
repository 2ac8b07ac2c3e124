import pytest

from tests.support.api import Api, small_clinic
from tests.support.fhir import Fhir


@pytest.fixture
def fhir(clinic):
    """On both databases."""
    return Fhir(clinic)


@pytest.fixture
def lite(make_client, sqlite_url):
    """On SQLite alone, for what runs no SQL of its own."""
    return Fhir(Api(make_client(sqlite_url)).open(small_clinic()))
