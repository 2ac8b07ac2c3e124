"""Gives each request an id, a log line and a latency sample, and turns a crash into a problem."""

import logging
import re
import secrets
import time

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.kit.errors import ServiceError
from app.kit.logs import request_id
from app.kit.metrics import REQUEST_SECONDS
from app.kit.problems import error_response

_log = logging.getLogger("slotwise.request")
_USABLE_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_METHODS = {"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"}


class Observe:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()
        given = next((value for name, value in scope["headers"] if name == b"x-request-id"), b"")
        if not _USABLE_ID.fullmatch(given):
            given = secrets.token_hex(8).encode()
        identity = given.decode()
        token = request_id.set(identity)
        status, seconds = 0, 0.0

        async def send_marked(message: Message) -> None:
            nonlocal status, seconds
            if message["type"] == "http.response.start":
                status, seconds = message["status"], time.perf_counter() - started
                marks = [(b"x-request-id", identity.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message.get("headers", ()), *marks]
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        except ClientDisconnect:
            pass
        except Exception:
            _log.exception("request failed")
            if not status:
                error = ServiceError("internal_error", f"The service failed. Its log has request {identity}.")
                await error_response(scope, error, 500)(scope, receive, send_marked)
        finally:
            _record(scope, status, seconds)
            request_id.reset(token)


def _record(scope: Scope, status: int, seconds: float) -> None:
    """Only the route's template is kept: a path or a query string can hold a patient's reference."""
    route = getattr(scope.get("route"), "path", "other")
    method = scope["method"]
    if method not in _METHODS:  # Each label is a series, so a caller must not be able to make them up.
        method = "other"
    REQUEST_SECONDS.labels(method, route, status).observe(seconds)
    _log.info("request", extra={"method": method, "route": route, "status": status, "ms": round(seconds * 1e3, 2)})
