from datetime import UTC, datetime

import pytest

from tests.clients.document import COMMITTED, operations
from tests.clients.generating import generate_client
from tests.support.api import ADMIN_KEY, example

PACKAGE = "slotwise_client"


@pytest.fixture
def generated(tmp_path, monkeypatch):
    """Imports a module of the generated client."""
    return generate_client(COMMITTED, tmp_path, PACKAGE, monkeypatch)


def test_a_patient_goes_from_offer_to_completion(start, sqlite_url, generated):
    server = start("serve", database_url=sqlite_url, embedded_worker=False)
    routes = {name: generated(f"api.{operation['tags'][0]}.{name}") for name, operation in operations().items()}
    models = generated("models")
    client = generated().AuthenticatedClient(
        server.ready().url, ADMIN_KEY, raise_on_unexpected_status=True, httpx_args={"trust_env": False}
    )

    def call(name, *path, **options):
        return routes[name].sync("practice", *path, client=client, **options)

    with client:
        assert call("put_clinic", body=models.ClinicConfig.from_dict(example("family-practice"))).version == 1
        call("set_clock", body=models.ClockRequest(now=datetime(2027, 3, 1, 9, tzinfo=UTC)))

        offer = call("create_offer", body=models.OfferRequest(visit_type="return", preferred_time="14:30"))
        slot = models.SlotChoice(physician_id=offer.slots[0].physician_id, start=offer.slots[0].start)
        booking = models.BookingRequest("p-1", "return", slot=slot, offer_id=offer.id, hold=True)
        assert call("book_appointment", body=booking, dry_run=True).status == "held"
        held = call("book_appointment", body=booking, idempotency_key="first")
        assert call("book_appointment", body=booking, idempotency_key="first").id == held.id
        refused = call("book_appointment", body=booking)
        assert (type(refused), refused.status, refused.code) == (models.Problem, 409, "slot_taken")
        assert call("confirm_appointment", held.id).status == "booked"

        call("set_clock", body=models.ClockRequest(now=slot.start))
        visit = call("check_in", body=models.CheckInRequest(patient_ref="p-1", appointment_id=held.id))
        assert (visit.ticket, visit.physician_id) == ("001", slot.physician_id)
        assert call("call_next", slot.physician_id).visit.id == visit.id
        assert call("complete_visit", visit.id).status == "completed"

        (done,) = call("list_appointments", status=[models.AppointmentStatus.COMPLETED]).items
        assert (done.id, done.start) == (held.id, slot.start)
        assert call("list_events", type_="visit.completed").items[0].visit_id == visit.id
