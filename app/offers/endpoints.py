from starlette.responses import Response

from app.access.routing import allow
from app.clinics.routing import ClinicCall, clinic_router
from app.offers import service
from app.offers.schemas import Offer, OfferRequest

router = clinic_router("offers")


@router.post(
    "/offers",
    status_code=201,
    response_model=Offer,
    openapi_extra=allow("desk", "kiosk", errors={422: ["unknown_visit_type", "unknown_priority", "unknown_physician"]}),
)
async def create_offer(call: ClinicCall, body: OfferRequest) -> Response:
    """The slots to show a patient, given what they prefer."""
    return await call.write(lambda tx: service.make_offer(tx, body))
