"""One authenticated request."""

from collections.abc import AsyncGenerator, Callable, Collection
from typing import Any, TypeVar

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from app.access.bodies import BodyCheck, Checked
from app.access.schemas import Caller
from app.access.service import Authenticator
from app.kit.errors import InvalidError, TooLargeError, UnauthenticatedError
from app.kit.idempotency import Attempt, unquoted
from app.kit.json_text import parse_json
from app.kit.proxy import own_path
from app.kit.runtime import Runtime
from app.kit.schemas import FieldError

T = TypeVar("T")

IDEMPOTENCY_KEY_LENGTH = 255
_SMALL_BODY_BYTES = 1024
_LARGE_BODY_BYTES = 64 * 1024


class Call(Request):
    """An endpoint that annotates a parameter with this class is handed the request as one."""

    caller: Caller

    def __init__(self, request: Request, body_bytes: int) -> None:
        super().__init__(request.scope, request.receive)
        self.runtime: Runtime = request.app.state.runtime
        self.content: Any = None
        """The JSON body, once read. An endpoint that reads another kind puts a digest of it here."""
        self._body_bytes = body_bytes
        self._checked: Checked | None = None

    @property
    def secret(self) -> str:
        scheme, _, secret = self.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secret.strip():
            raise UnauthenticatedError("missing_key", "Send the header Authorization: Bearer KEY.")
        return secret.strip()

    @property
    def has_body(self) -> bool:
        """False only for a GET that announces none."""
        if self.method != "GET":
            return True
        return self.headers.get("content-length", "0") != "0" or "transfer-encoding" in self.headers

    async def authenticate(self) -> None:
        self.caller = await self.runtime.part(Authenticator).caller(self.secret)

    async def stream(self) -> AsyncGenerator[bytes, None]:
        """The body, refused as soon as it is known to pass the route's limit."""
        declared = self.headers.get("content-length", "")
        size = 0
        if declared.isdecimal():
            self._check_size(int(declared))
        async for chunk in super().stream():
            size += len(chunk)
            self._check_size(size)
            yield chunk

    async def read_json(self) -> None:
        """Puts the body in `content`."""
        if body := await self.body():
            try:
                self.content = await self._work_on(body, lambda: parse_json(body))
            except FieldError as error:
                raise InvalidError.of([error], "invalid_json") from None

    async def check_json(self, body_check: BodyCheck, query_names: Collection[str]) -> None:
        """Validates `content` for FastAPI, which then takes it from `json`."""
        body = await self.body()
        self._checked = await self._work_on(body, lambda: body_check.check(self.content, body, query_names))
        # With no content type, FastAPI takes the body as JSON, whatever curl said.
        self.scope["headers"] = [pair for pair in self.scope["headers"] if pair[0] != b"content-type"]
        del self._headers

    async def json(self) -> Any:
        return self._checked

    def attempt(self, scope: str) -> Attempt | None:
        key = self.headers.get("idempotency-key")
        if key is None or self.method != "POST":
            return None
        key = unquoted(key) or key  # Two quotes alone are a key of two characters.
        if not 0 < len(key) <= IDEMPOTENCY_KEY_LENGTH:
            raise InvalidError(
                "invalid_input",
                f"Use an Idempotency-Key of 1 to {IDEMPOTENCY_KEY_LENGTH} characters.",
                "Idempotency-Key",
            )
        query = sorted(pair for pair in self.query_params.multi_items() if pair[0] != "dry_run")
        return Attempt.of(scope, self.caller.id, key, [own_path(self.scope), query, self.content or {}])

    def reply(self, body: BaseModel | str, status: int | None = None, *, replayed: bool = False) -> Response:
        """A JSON reply that no cache may keep. The status is the route's own unless one is given."""
        if isinstance(body, BaseModel):
            body = body.model_dump_json()
        headers = {"Cache-Control": "no-store"}
        if replayed:
            headers["Idempotency-Replayed"] = "true"
        return Response(body, status or self.scope["route"].status_code or 200, headers, "application/json")

    async def _work_on(self, body: bytes, work: Callable[[], T]) -> T:
        """A decision's body costs less to check than to hand to a thread. Any other is kept off the event loop."""
        if len(body) <= _SMALL_BODY_BYTES and body.count(b"{") <= 2:
            return work()
        if len(body) <= _LARGE_BODY_BYTES:
            return await self.runtime.in_thread(work)
        return await self.runtime.in_turn("/large bodies", work)  # Many at once would take every thread.

    def _check_size(self, size: int) -> None:
        if size > self._body_bytes:
            raise TooLargeError("body_too_large", f"The body is over this route's limit of {self._body_bytes:,} bytes.")
