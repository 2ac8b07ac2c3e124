from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from app.access.routing import allow
from app.clinics.routing import ClinicCall, clinic_router
from app.evaluations import service
from app.evaluations.schemas import Evaluation, EvaluationPage, EvaluationRequest
from app.kit.paging import PageQuery
from app.kit.schemas import Identifier

router = clinic_router("evaluations")


@router.post(
    "/evaluations",
    status_code=202,
    response_model=Evaluation,
    openapi_extra=allow(errors={422: ["nothing_to_evaluate"], 429: ["too_many_evaluations"]}),
)
async def request_evaluation(call: ClinicCall, body: EvaluationRequest | None = None) -> Response:
    """Queues a simulation of the clinic's policies against their baselines, and of a draft config if given."""
    request = body or EvaluationRequest()
    await call.runtime.in_thread(lambda: service.check_draft(request))
    return await call.write(lambda tx: service.request_evaluation(tx, request))


@router.get("/evaluations", response_model=EvaluationPage, openapi_extra=allow("desk"))
async def list_evaluations(call: ClinicCall, query: Annotated[PageQuery, Query()]) -> Response:
    """The clinic's evaluations, oldest first, without their results."""
    return await call.read(lambda tx: service.list_evaluations(tx, query))


@router.get("/evaluations/{evaluation_id}", response_model=Evaluation, openapi_extra=allow("desk"))
async def get_evaluation(call: ClinicCall, evaluation_id: Identifier) -> Response:
    """An evaluation's progress, and its results once it is `ready`."""
    return await call.read(lambda tx: service.get_evaluation(tx, evaluation_id))


@router.delete("/evaluations/{evaluation_id}", response_model=Evaluation, openapi_extra=allow())
async def delete_evaluation(call: ClinicCall, evaluation_id: Identifier) -> Response:
    """Deletes an evaluation, and stops it if it has not finished."""
    return await call.write(lambda tx: service.delete_evaluation(tx, evaluation_id))
