"""One signed request to a receiver, and what its answer means."""

import asyncio
import os
import ssl
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from importlib.metadata import version

import httpx
from standardwebhooks import Webhook

ANSWER_SECONDS = 15

_BODY_SECONDS = 0.5
_BODY_BYTES = 65_536
_OVERLOADED = (429, 502, 503, 504)


@dataclass(frozen=True)
class Outcome:
    """How one attempt went."""

    status: int | None
    """The receiver's HTTP status. None if it gave none."""
    error: str | None
    """None if the message was delivered."""
    retry_after: float = 0
    """How many seconds the receiver asked us to wait."""

    @property
    def gone(self) -> bool:
        """The receiver wants no more messages."""
        return self.status == 410

    @property
    def unavailable(self) -> bool:
        """The fault is the receiver's as a whole, so the next message would fare no better."""
        return self.status is None or self.status in _OVERLOADED


def new_client() -> httpx.AsyncClient:
    """It follows no redirect, and takes no proxy or password from the environment."""
    return httpx.AsyncClient(
        verify=_certificates(), trust_env=False, follow_redirects=False, timeout=None, headers=_common_headers()
    )


async def send(client: httpx.AsyncClient, url: httpx.URL, secret: str, message_id: str, body: str) -> Outcome:
    now = datetime.fromtimestamp(int(time.time()), UTC)
    headers = {
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(secret).sign(message_id, now, body),
    }
    try:
        # One limit for the whole exchange. httpx's own would start again with each byte that trickles in.
        async with asyncio.timeout(ANSWER_SECONDS):
            response = await client.send(client.build_request("POST", url, content=body, headers=headers), stream=True)
    except TimeoutError:
        return Outcome(None, f"The receiver did not answer within {ANSWER_SECONDS:g} seconds.")
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        return Outcome(None, f"The request failed: {_cause(error)}")
    await _discard_body(response)

    status = response.status_code
    if response.is_success:
        return Outcome(status, None)
    explanation = f"The receiver answered {status}."
    if response.is_redirect:
        explanation += " Redirects are not followed, so register the new URL."
    return Outcome(status, explanation, _seconds_to_wait(response.headers.get("retry-after", "")))


async def _discard_body(response: httpx.Response) -> None:
    """Reading a short body to its end lets the connection carry the next message."""
    with suppress(TimeoutError, httpx.HTTPError):
        async with asyncio.timeout(_BODY_SECONDS):
            async for _ in response.aiter_raw():
                if response.num_bytes_downloaded > _BODY_BYTES:
                    break
    await response.aclose()


def _seconds_to_wait(retry_after: str) -> float:
    """The header holds either seconds or a date."""
    if retry_after.isascii() and retry_after.isdigit():
        return float(retry_after)
    try:
        return max(0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except (ValueError, OverflowError):
        return 0


def _cause(error: BaseException) -> str:
    """The innermost error says most, such as that the connection was refused or the certificate has expired."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    if isinstance(error, ConnectionError) and error.errno:
        return f"{os.strerror(error.errno)}."
    if isinstance(error, OSError):
        return f"{str(error)[:200]}."
    return "The receiver hung up, or its answer was not HTTP."  # The parser's words would quote what it sent.


@cache
def _certificates() -> ssl.SSLContext:
    """The machine's own store, where a hospital puts its private authority."""
    return ssl.create_default_context()


@cache
def _common_headers() -> dict[str, str]:
    return {"content-type": "application/json", "user-agent": f"Slotwise/{version('slotwise')}"}
