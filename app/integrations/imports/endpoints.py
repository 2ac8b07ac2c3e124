from typing import Annotated

from fastapi import Path
from starlette.responses import Response

from app.access.routing import allow
from app.appointments.external import find_external, record_fact
from app.appointments.facts import ExternalBooking, Fact
from app.appointments.schemas import Appointment
from app.appointments.views import show_appointment
from app.clinics.routing import ClinicCall, clinic_router
from app.clinics.transaction import Transaction
from app.integrations.imports import models  # noqa: F401
from app.kit.schemas import Text

router = clinic_router("imports")


@router.put(
    "/appointments/external/{external_id:path}",
    response_model=Appointment,
    responses={201: {"model": Appointment, "description": "The booking was new."}},
    openapi_extra=allow("desk", errors={422: ["unknown_visit_type", "unknown_physician"]}),
)
async def put_external_appointment(
    call: ClinicCall, external_id: Annotated[Text, Path(description="The other system's id.")], body: ExternalBooking
) -> Response:
    """Records, moves or closes a booking made in another system. A repeat changes nothing.

    It blocks every slot that it touches. One of this service's bookings that it overlaps is listed as stranded.
    """

    def work(tx: Transaction) -> tuple[Appointment, int]:
        known = find_external(tx, external_id)
        row = record_fact(tx, Fact.of(tx.config, tx.now, external_id, body), known)
        return show_appointment(tx, row), 200 if known else 201

    return call.reply(*await call.run(work, dry_run=call.dry_run))
