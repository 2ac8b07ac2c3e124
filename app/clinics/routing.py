"""Routes under one clinic."""

import re
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from fastapi import APIRouter
from pydantic import BaseModel
from starlette.responses import Response

from app.access.call import Call
from app.access.routing import GuardedRoute, guarded_router
from app.clinics.config import ClinicConfig
from app.clinics.registry import Registry
from app.clinics.transaction import Transaction
from app.kit.errors import ForbiddenError, InvalidError
from app.kit.idempotency import Answer
from app.kit.runtime import Runtime
from app.kit.schemas import IDENTIFIER
from app.kit.sharing import SharedAnswers

T = TypeVar("T")

PREFIX = "/v1/clinics/{clinic_id}"
_CLINIC_ID = re.compile(IDENTIFIER)
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}

_REST_PER_SECOND_OF_WORK = 20
_LONGEST_REST_SECONDS = 1
_SECONDS_PER_REQUEST = 0.0005  # About what it costs to take a request in and send its reply.


class _Rendered(NamedTuple):
    text: str
    seconds: float


def _shared_views(runtime: Runtime) -> SharedAnswers[_Rendered]:
    """However many pages poll one view, it takes about a twentieth of the clinic's time."""

    def rest(view: _Rendered, callers: int) -> float:
        work = view.seconds + callers * _SECONDS_PER_REQUEST
        return min(work * _REST_PER_SECOND_OF_WORK, _LONGEST_REST_SECONDS)

    return SharedAnswers(rest)


class ClinicCall(Call):
    @property
    def clinic_id(self) -> str:
        return str(self.path_params["clinic_id"])

    @property
    def dry_run(self) -> bool:
        value = self.query_params.get("dry_run", "false").lower()
        if value not in _BOOLEANS:
            raise InvalidError("invalid_input", "dry_run: Use true or false.", "dry_run")
        return _BOOLEANS[value]

    async def authenticate(self) -> None:
        await super().authenticate()
        if not self.caller.opens(self.clinic_id):
            raise ForbiddenError("forbidden", "This key is for another clinic.", "clinic_id")
        if len(self.clinic_id) > 64 or not _CLINIC_ID.fullmatch(self.clinic_id):
            raise InvalidError(
                "invalid_input", "clinic_id: Use up to 64 letters, digits, '.', '_' and '-'.", "clinic_id"
            )

    async def run(
        self, work: Callable[[Transaction], T], *, dry_run: bool = False, create: ClinicConfig | None = None
    ) -> T:
        """Runs the work in the clinic's transaction."""
        registry, since = self.runtime.part(Registry), time.monotonic()
        return await self.runtime.in_turn(
            self.clinic_id,
            lambda: registry.run(self.clinic_id, self.caller, work, dry_run=dry_run, since=since, create=create),
        )

    async def read(self, work: Callable[[Transaction], BaseModel]) -> Response:
        """Answers a GET. Those that ask the same at the same time share one run of the work.

        So the reply may depend on the address and the caller's role, and on the key only if that is a kiosk's.
        """

        def render(tx: Transaction) -> _Rendered:
            began = time.thread_time()
            text = work(tx).model_dump_json()
            return _Rendered(text, time.thread_time() - began)

        audience: str = self.caller.role
        if audience == "kiosk":
            audience = self.caller.id
        question = (self.scope["path"], self.scope["query_string"], audience)
        view = await self.runtime.part(_shared_views).get(question, lambda: self.run(render))
        return self.reply(view.text)

    async def write(self, work: Callable[[Transaction], BaseModel | str]) -> Response:
        """Honours `dry_run` and `Idempotency-Key`. The work returns the reply, as a model or as JSON."""
        dry_run = self.dry_run
        attempt = None if dry_run else self.attempt(self.clinic_id)
        status = self.scope["route"].status_code or 200

        def once(tx: Transaction) -> Answer:
            if attempt and (earlier := attempt.earlier_answer(tx.connection)):
                return earlier
            body = work(tx)
            if isinstance(body, BaseModel):
                body = body.model_dump_json()
            answer = Answer(status, body)
            if attempt:
                attempt.save(tx.connection, answer)
            return answer

        answer = await self.run(once, dry_run=dry_run)
        return self.reply(answer.body, answer.status, replayed=answer.replayed)


class ClinicRoute(GuardedRoute):
    call_class = ClinicCall

    def query_names(self) -> dict[str, bool] | None:
        names = super().query_names() or {}
        if self.methods != {"GET"}:
            names["dry_run"] = False
        return names


def clinic_router(tag: str) -> APIRouter:
    return guarded_router(PREFIX, tag, ClinicRoute)
