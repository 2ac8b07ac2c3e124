import hashlib
from email.message import EmailMessage

from starlette.responses import PlainTextResponse, Response

from app.access.routing import allow
from app.clinics.routing import ClinicCall, clinic_router
from app.integrations.hl7 import acknowledgement, service
from app.integrations.hl7.acknowledgement import MEDIA_TYPE
from app.integrations.hl7.faults import MessageError
from app.integrations.hl7.message import MESSAGE_BYTES, read_header, read_message

router = clinic_router("hl7")

_TEXT = {"text/plain": {"schema": {"type": "string"}}, MEDIA_TYPE: {"schema": {"type": "string"}}}
_BODY = {
    "description": f"One message in the pipe-delimited form. Any content type will do, such as `{MEDIA_TYPE}`.",
    "required": True,
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}


@router.post(
    "/hl7",
    response_class=PlainTextResponse,
    responses={200: {"description": "The ACK. MSA-1 is AA, AE or AR, and MSA-3 has the cause.", "content": _TEXT}},
    openapi_extra={**allow("desk", body_bytes=MESSAGE_BYTES), "requestBody": _BODY},
)
async def receive_hl7(call: ClinicCall) -> Response:
    """Takes one HL7 v2 message: SIU S12, S13, S14, S15, S17 or S26, or ADT A04 or A03.

    A refused message also gets a 200, with its ACK. AA is sent only once the change has been committed.
    """
    content = await call.body()
    call.content = {"sha256": hashlib.sha256(content).hexdigest()}
    content_type = EmailMessage()
    content_type["Content-Type"] = call.headers.get("content-type", "text/plain")
    try:
        message = await call.runtime.in_thread(lambda: read_message(content, content_type.get_content_charset()))
        response = await call.write(lambda tx: service.receive(tx, message))
    except MessageError as error:
        response = call.reply(acknowledgement.refuse(read_header(content), error))
    media_type = "text/plain" if content_type.get_content_type() == "text/plain" else MEDIA_TYPE
    response.headers["Content-Type"] = f"{media_type}; charset=utf-8"
    return response
