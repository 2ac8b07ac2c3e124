import asyncio
import hashlib
from typing import Annotated, Any

from fastapi import Query
from starlette.responses import Response

from app.access.routing import allow
from app.clinics.routing import ClinicCall, clinic_router
from app.history import service
from app.history.options import MAX_UPLOAD_BYTES, FitOptions, Period, read_options
from app.history.orders import Work
from app.history.replay.schemas import Replay
from app.history.schemas import DriftReport, FitReport
from app.history.service import Fits
from app.kit.errors import NotFoundError
from app.kit.limits import BODY_BYTES

router = clinic_router("fits")

_FIT_ERRORS = {413: ["history_too_large"], 429: ["too_many_fits"], 503: ["shutting_down"]}
_MOST_FILES = 12
_REPEATED = ("column", "rename", "sheet", "where")
_FILE = {"type": "string", "format": "binary"}
_UPLOAD = {
    "description": "A CSV, TSV or xlsx file, or a zip that holds one. With none, the recorded history is used.",
    "required": False,
    "content": {
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}}},
        "application/octet-stream": {"schema": _FILE},
    },
}


class FitQuery(FitOptions):
    dry_run: bool = False
    """Makes no difference: nothing is changed."""


def _takes_an_upload(*codes: str) -> dict[str, Any]:
    """`codes` are the route's own 422 errors."""
    errors = {**_FIT_ERRORS, 400: ["bad_request"], 422: ["history_unclear", "history_unreadable", *codes]}
    return {
        **allow(body_bytes=MAX_UPLOAD_BYTES, errors=errors),
        "requestBody": _UPLOAD,
        "x-problem-fields": {"history_unclear": {"$ref": "#/components/schemas/OpenQuestions"}},
    }


@router.post("/fits", response_model=FitReport, openapi_extra=_takes_an_upload())
async def create_fit(call: ClinicCall, query: Annotated[FitQuery, Query()]) -> Response:
    """Estimates from an uploaded export or the recorded history, and a proposed config.

    Nothing is applied, and the upload is not kept. The options may also be sent as fields of the form.
    An upload for a clinic that does not exist yet gets a first config, with its placeholders.
    A `history_unclear` problem also has the fields of `OpenQuestions`.
    """
    return await _from_history(call, "fit", query)


@router.post("/replays", response_model=Replay, openapi_extra=_takes_an_upload("nothing_to_replay"))
async def create_replay(call: ClinicCall, query: Annotated[FitQuery, Query()]) -> Response:
    """Replays the days of an uploaded export or the recorded history, under usual practice and under Slotwise.

    Believe the waits under Slotwise only if `trusted`, which means that those under usual practice match the
    observed ones. It takes what a fit takes and changes nothing. For a clinic that does not exist yet, the config
    that a fit would propose stands in.
    """
    return await _from_history(call, "replay", query)


@router.get("/drift", response_model=DriftReport, openapi_extra=allow(errors=_FIT_ERRORS))
async def get_drift(call: ClinicCall, query: Annotated[Period, Query()]) -> Response:
    """The config's values that the recorded history contradicts, by default over the last 28 days."""
    fits, options = call.runtime.part(Fits), read_options(query.model_dump())
    with fits.places.take():
        return call.reply(await fits.run(await call.run(lambda tx: service.order(tx, "drift", options))))


async def _from_history(call: ClinicCall, work: Work, query: FitQuery) -> Response:
    fits = call.runtime.part(Fits)
    with fits.places.take():
        files, fields = await _read_body(call)
        options = read_options(query.model_dump(exclude_defaults=True, exclude={"dry_run"}) | fields)
        names, contents = [name for name, _ in files], [content for _, content in files]
        try:
            order = await call.run(lambda tx: service.order(tx, work, options, names))
        except NotFoundError:
            if not files:
                raise
            first = service.first_order(call.runtime, call.clinic_id, work, options, names)
            return call.reply(await fits.run(first, contents))
        report = await fits.run(order, contents)
        digests = await asyncio.to_thread(lambda: [hashlib.sha256(content).hexdigest() for content in contents])
    call.content = {"files": digests, "options": options.model_dump(mode="json")}
    return await call.write(lambda tx: report)


async def _read_body(call: ClinicCall) -> tuple[list[tuple[str, bytes]], dict[str, Any]]:
    """The files with their names, and the options that came with them."""
    kind = call.headers.get("content-type", "").partition(";")[0].strip().lower()
    if kind != "multipart/form-data":
        body = await call.body()
        if kind == "application/json" and len(body) <= BODY_BYTES and body.lstrip().startswith(b"{"):
            await call.read_json()
            return [], call.content
        return [("upload", body)] if body or kind.startswith("text/") else [], {}
    files: list[tuple[str, bytes]] = []
    fields: dict[str, Any] = {}
    async with call.form(max_files=_MOST_FILES) as form:
        for name, value in form.multi_items():
            if not isinstance(value, str):
                files.append(((value.filename or "upload")[:200], await value.read()))
            elif value:
                fields[name] = [*fields.get(name, []), value] if name in _REPEATED else value
    return files, fields
