import asyncio
import hashlib
from typing import Annotated

from fastapi import Path, Query
from starlette.responses import Response

from app.access.routing import allow
from app.appointments.external import find_external, record_fact
from app.appointments.facts import ExternalBooking, Fact
from app.appointments.schemas import Appointment
from app.appointments.views import show_appointment
from app.clinics.registry import Registry
from app.clinics.routing import ClinicCall, clinic_router
from app.clinics.transaction import Transaction
from app.integrations.imports import service
from app.integrations.imports.reading import ImportedBooking
from app.integrations.imports.schemas import ImportOptions, ImportReport
from app.integrations.imports.uploads import Uploads
from app.kit.errors import InvalidError
from app.kit.limits import IMPORT_BYTES
from app.kit.schemas import Text

router = clinic_router("imports")

_FILE = {"type": "string", "format": "binary"}
_UPLOAD = {
    "description": "A JSON list of bookings, each with its `external_id`; or a CSV, TSV or xlsx file of them.",
    "required": True,
    "content": {
        "application/json": {"schema": {"type": "array", "items": ImportedBooking.model_json_schema()}},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}}},
        "application/octet-stream": {"schema": _FILE},
    },
}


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


class ImportQuery(ImportOptions):
    dry_run: bool = False
    """Reports each bad row and what the others would do, and changes nothing."""


@router.post(
    "/imports",
    response_model=ImportReport,
    openapi_extra={
        **allow(
            "desk",
            body_bytes=IMPORT_BYTES,
            errors={
                400: ["bad_request"],
                409: ["config_changed"],
                413: ["import_too_large"],
                422: ["bad_rows", "import_unreadable", "invalid_json"],
                429: ["too_many_imports"],
                503: ["shutting_down"],
            },
        ),
        "requestBody": _UPLOAD,
    },
)
async def import_appointments(call: ClinicCall, query: Annotated[ImportQuery, Query()]) -> Response:
    """Records many bookings made in another system, all or none. It is safe to repeat.

    The clinic's other requests wait while the rows go into the book. Other clinics' do not.
    """
    uploads, database = call.runtime.part(Uploads), call.runtime.database
    options = ImportOptions.model_validate(query.model_dump(exclude={"dry_run"}))
    with uploads.places.take():
        data = await _read_file(call)
        order = await call.run(lambda tx: service.order_for(tx, options))
        reading = await uploads.read(data, order)
        plan = await asyncio.to_thread(service.plan_import, database, call.clinic_id, order.config, reading)
        if call.dry_run:
            return call.reply(plan.report)
        call.content = {"file": (await asyncio.to_thread(hashlib.sha256, data)).hexdigest()}
        accepted = await call.write(lambda tx: service.accept(tx, plan))
        report = ImportReport.model_validate_json(bytes(accepted.body))
        # In a thread of its own, since it may take longer than a request is usually given.
        run = call.runtime.part(Registry).run
        report.stranded = await asyncio.to_thread(run, call.clinic_id, None, service.count_stranded)
    return call.reply(report, replayed="Idempotency-Replayed" in accepted.headers)


async def _read_file(call: ClinicCall) -> bytes:
    if not call.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return await call.body()
    async with call.form(max_files=1) as form:
        parts = [value for _, value in form.multi_items()]
        if len(parts) != 1 or isinstance(parts[0], str):
            raise InvalidError("import_unreadable", "Put one file in the form, and any options in the query.", "file")
        return await parts[0].read()
