from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from app.access.routing import allow
from app.clinics.routing import ClinicCall, clinic_router
from app.reports import service
from app.reports.schemas import Report, ReportQuery
from app.reports.spreadsheet import as_csv

router = clinic_router("reports")


@router.get(
    "/report",
    response_model=Report,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
    openapi_extra=allow("desk"),
)
async def get_report(call: ClinicCall, query: Annotated[ReportQuery, Query()]) -> Response:
    """How the clinic really did between two dates, by day, physician and visit type."""
    order = await call.run(lambda tx: service.order(tx, query))
    # One report at a time in a process, so that they never take the decisions' threads.
    report = await call.runtime.in_turn("/reports", lambda: service.make_report(call.runtime.database, order))
    if query.format == "json" or (query.format is None and "text/csv" not in call.headers.get("accept", "")):
        return call.reply(report)
    name = f"{call.clinic_id}-{report.date_from}-{report.date_to}.csv"
    headers = {"Cache-Control": "no-store", "Content-Disposition": f'attachment; filename="{name}"'}
    return Response(as_csv(report), headers=headers, media_type="text/csv")
