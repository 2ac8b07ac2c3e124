from starlette.responses import Response

from app.access.routing import allow
from app.clinics.routing import ClinicCall, clinic_router
from app.kit.schemas import Identifier
from app.policies import service, views
from app.policies.schemas import PolicyDetail, PolicyList

router = clinic_router("policies")


@router.get("/policies", response_model=PolicyList, openapi_extra=allow("desk"))
async def list_policies(call: ClinicCall) -> Response:
    """The tables that the current config uses, and the state of each solve."""
    return await call.read(views.list_policies)


@router.get("/policies/{policy_id}", response_model=PolicyDetail, openapi_extra=allow("desk"))
async def get_policy(call: ClinicCall, policy_id: Identifier) -> Response:
    """One table, with the problem that it solves."""
    return await call.read(lambda tx: views.get_policy(tx, policy_id))


@router.post(
    "/policies/{policy_id}/retry",
    status_code=202,
    response_model=PolicyDetail,
    openapi_extra=allow(errors={409: ["policy_not_failed"]}),
)
async def retry_policy(call: ClinicCall, policy_id: Identifier) -> Response:
    """Queues a failed solve again. 409 if it has not failed."""
    return await call.write(lambda tx: service.retry(tx, policy_id))
