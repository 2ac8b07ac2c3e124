"""Reads an uploaded book without slowing the decisions that this process is making."""

import asyncio
import logging
import re

from app.integrations.imports.reading import Order, Reading, from_child, is_json, read_bookings
from app.kit.child import Caps, ChildError, run_in_child
from app.kit.errors import InvalidError, ServiceError, TooLargeError, UnavailableError
from app.kit.places import Places
from app.kit.runtime import Runtime

_AT_ONCE = 2
_CAPS = Caps(seconds=120, megabytes=700, niceness=5)
_SMALL_JSON_BYTES = 256 * 1024
_log = logging.getLogger("slotwise.imports")


class Uploads:
    def __init__(self, runtime: Runtime) -> None:
        self._stopping = runtime.stopping
        self.places = Places(_AT_ONCE, "too_many_imports", "imports")

    async def read(self, data: bytes, order: Order) -> Reading:
        try:
            return await asyncio.to_thread(self._read, data, order)
        except InvalidError as error:  # The readers name the command line's flags.
            detail = re.sub(r"--([a-z-]+)", lambda flag: flag[1].replace("-", "_"), error.detail)
            raise InvalidError(error.code, detail, error.field) from None

    def _read(self, data: bytes, order: Order) -> Reading:
        if is_json(data) and len(data) <= _SMALL_JSON_BYTES:
            return read_bookings(data, order)
        parts = [order.model_dump_json(exclude_unset=True).encode(), data]
        target = "app.integrations.imports.reading:read_in_child"
        try:
            return from_child(*run_in_child(target, parts, _CAPS, cancelled=self._stopping.is_set))
        except ChildError as error:
            if error.reason in ("time_limit", "memory_limit"):
                raise TooLargeError("import_too_large", f"{error.message} Send the book in parts.") from None
            if error.reason == "cancelled":
                raise UnavailableError("shutting_down", "The service is shutting down. Try again.") from None
            # An exception's message could quote a cell, so only its type and its frames are logged.
            _log.error("reading failed", extra={"cause": error.message.partition(":")[0], "frames": error.frames})
            raise ServiceError("internal_error", "The file could not be read. The service's log says where.") from None
