"""Relays messages from a TCP port, framed by MLLP, to a clinic's `/hl7` route. It stores nothing.

Each connection's messages go one at a time, in order, and a sender hears AA only from the service itself.
"""

import asyncio
import logging
from contextlib import suppress

import httpx

from app.integrations.hl7.acknowledgement import MEDIA_TYPE, refuse
from app.integrations.hl7.faults import Condition, MessageError
from app.integrations.hl7.message import MESSAGE_BYTES, read_header

_START, _END = b"\x0b", b"\x1c"
_MOST_CONNECTIONS = 100
_SECONDS_FOR_A_MESSAGE = 60
_log = logging.getLogger("slotwise.mllp")


class Relay:
    def __init__(self, client: httpx.AsyncClient, url: str, charset: str) -> None:
        """`client` sends the key. `charset` is for the messages that name none in MSH-18."""
        self._client, self._url = client, url
        self._headers = {"Content-Type": f"{MEDIA_TYPE}; charset={charset}"}
        self._connections = 0

    async def listen(self, host: str, port: int) -> asyncio.Server:
        return await asyncio.start_server(self._serve, host, port, limit=MESSAGE_BYTES)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections += 1
        try:
            with suppress(ConnectionError):
                while self._connections <= _MOST_CONNECTIONS and (ack := await self._answer_next(reader)):
                    writer.write(_START + ack + _END + b"\r")
                    await writer.drain()
        finally:
            self._connections -= 1
            writer.close()

    async def _answer_next(self, reader: asyncio.StreamReader) -> bytes | None:
        """None once the sender has finished. A connection may stay idle between messages for any time."""
        first = await reader.read(1)
        while first in (b"\r", b"\n", b" "):
            first = await reader.read(1)
        if not first:
            return None
        frame = bytearray(first)
        try:
            async with asyncio.timeout(_SECONDS_FOR_A_MESSAGE):
                await _read_rest(reader, frame)
        except (asyncio.IncompleteReadError, TimeoutError) as error:
            frame += getattr(error, "partial", b"")
            return _refusal(frame, "The message was cut short: MLLP's end, the bytes 1C 0D, did not come.")
        if first != _START:
            return _refusal(frame, "The message is not framed by MLLP: it must start with the byte 0B.")
        if len(frame) > MESSAGE_BYTES:
            return _refusal(frame, f"The message is over the limit of {MESSAGE_BYTES:,} bytes.")
        # A sender that gave up on a message starts the next one without ending it.
        return await self._forward(bytes(frame[frame.rindex(_START) + 1 : -1]))

    async def _forward(self, message: bytes) -> bytes:
        try:
            response = await self._client.post(self._url, content=message, headers=self._headers)
        except httpx.HTTPError as error:
            cause = f"The service did not answer ({type(error).__name__}). Send the message again."
            return _refusal(message, cause, Condition.UNAVAILABLE)
        if response.status_code == httpx.codes.OK and response.content.startswith(b"MSH"):
            return response.content
        return _refusal(message, f"The service answered {failure(response)}", Condition.UNAVAILABLE)


def failure(response: httpx.Response) -> str:
    """The status, with the problem's own words if it has any."""
    with suppress(ValueError, KeyError, TypeError):
        return f"{response.status_code}: {response.json()['detail']}"
    return f"{response.status_code}."


async def _read_rest(reader: asyncio.StreamReader, frame: bytearray) -> None:
    """Reads to the frame's end. Of an oversized one, only enough is kept to show that it is."""
    while True:
        try:
            frame += await reader.readuntil(_END)
            return
        except asyncio.LimitOverrunError as overrun:
            frame += await reader.readexactly(overrun.consumed)
            del frame[MESSAGE_BYTES + 1 :]


def _refusal(message: bytes | bytearray, cause: str, condition: Condition = Condition.UNREADABLE) -> bytes:
    _log.warning("message refused", extra={"cause": cause})
    return refuse(read_header(bytes(message)), MessageError(condition, cause)).encode()
