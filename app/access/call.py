"""One authenticated request."""

from collections.abc import AsyncGenerator
from typing import Any

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from app.access.schemas import Caller
from app.access.service import Authenticator
from app.kit.errors import InvalidError, TooLargeError, UnauthenticatedError
from app.kit.idempotency import Attempt
from app.kit.json_text import parse_json
from app.kit.runtime import Runtime
from app.kit.schemas import FieldError

IDEMPOTENCY_KEY_LENGTH = 255


class Call(Request):
    """An endpoint that annotates a parameter with this class is handed the request as one."""

    caller: Caller

    def __init__(self, request: Request, body_bytes: int) -> None:
        super().__init__(request.scope, request.receive)
        self.runtime: Runtime = request.app.state.runtime
        self.content: Any = None
        """The JSON body, once read. An endpoint that reads another kind puts a digest of it here."""
        self._body_bytes = body_bytes

    @property
    def secret(self) -> str:
        scheme, _, secret = self.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secret.strip():
            raise UnauthenticatedError("missing_key", "Send the header Authorization: Bearer KEY.")
        return secret.strip()

    async def authenticate(self) -> None:
        self.caller = await self.runtime.part(Authenticator).caller(self.secret)

    async def stream(self) -> AsyncGenerator[bytes, None]:
        """The body, refused as soon as it is known to pass the route's limit."""
        declared = self.headers.get("content-length", "")
        size = 0
        self._check_size(int(declared) if declared.isdigit() else 0)
        async for chunk in super().stream():
            size += len(chunk)
            self._check_size(size)
            yield chunk

    async def read_json(self) -> None:
        try:
            self.content = parse_json(body) if (body := await self.body()) else None
        except FieldError as error:
            raise InvalidError.of([error], "invalid_json") from None

    async def json(self) -> Any:
        return self.content

    def attempt(self, scope: str) -> Attempt | None:
        key = self.headers.get("idempotency-key")
        if key is None or self.method != "POST":
            return None
        if not 0 < len(key) <= IDEMPOTENCY_KEY_LENGTH:
            raise InvalidError(
                "invalid_input",
                f"Use an Idempotency-Key of 1 to {IDEMPOTENCY_KEY_LENGTH} characters.",
                "Idempotency-Key",
            )
        query = sorted(pair for pair in self.query_params.multi_items() if pair[0] != "dry_run")
        return Attempt.of(scope, self.caller.id, key, [self.scope["path"], query, self.content or {}])

    def reply(self, body: BaseModel | str, status: int | None = None, *, replayed: bool = False) -> Response:
        text = body if isinstance(body, str) else body.model_dump_json()
        status = status or self.scope["route"].status_code or 200
        headers = {"Cache-Control": "no-store", **({"Idempotency-Replayed": "true"} if replayed else {})}
        return Response(text, status, headers, "application/json")

    def _check_size(self, size: int) -> None:
        if size > self._body_bytes:
            raise TooLargeError("body_too_large", f"The body is over this route's limit of {self._body_bytes:,} bytes.")
