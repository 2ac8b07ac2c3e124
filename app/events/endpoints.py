from typing import Annotated

from fastapi import Header, Query
from starlette.responses import Response

from app.access.routing import allow
from app.clinics.routing import ClinicCall, clinic_router
from app.events import service
from app.events.schemas import EventPage, EventQuery
from app.events.streaming import STREAM_REPLY, stream_events, wants_stream
from app.kit.schemas import CURSOR

router = clinic_router("events")


@router.get(
    "/events",
    response_model=EventPage,
    responses=STREAM_REPLY,
    openapi_extra=allow("desk", errors={429: ["too_many_streams"]}),
)
async def list_events(
    call: ClinicCall,
    query: Annotated[EventQuery, Query()],
    last_event_id: Annotated[
        str | None, Header(alias="Last-Event-ID", pattern=CURSOR, description="Takes the place of `cursor`.")
    ] = None,
) -> Response:
    """Everything that has happened, oldest first.

    With `Accept: text/event-stream` the reply is a stream that goes on with each new event, from any process.
    """
    if last_event_id:
        query = query.model_copy(update={"cursor": last_event_id})
    if wants_stream(call):
        return await stream_events(call, query)
    return call.reply(await call.run(lambda tx: service.list_events(tx, query)))  # Not shared: a header may matter.
