"""JSON logs on standard error, one object a line."""

import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_BUILT_IN = {*logging.makeLogRecord({}).__dict__, "message", "asctime", "color_message"}
_ENCODER = json.JSONEncoder(default=str)


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if current := request_id.get():
            line["request_id"] = current
        line.update({name: value for name, value in record.__dict__.items() if name not in _BUILT_IN})
        if record.exc_info and (error := record.exc_info[1]):
            # Its message is left out, since drivers and validators quote the values that they were given.
            line["error"] = type(error).__qualname__
            line["traceback"] = "".join(traceback.format_tb(error.__traceback__))
        return _ENCODER.encode(line)


def configure_logs(level: str) -> None:
    # As the logging HOWTO advises, do not collect what no line shows. Each request writes one.
    logging._srcfile = None
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("slotwise").setLevel(level.upper())
