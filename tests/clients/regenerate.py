"""Records the examples afresh and writes docs/openapi.json. Run it as: python -m tests.clients.regenerate"""

import hashlib
import json
import re
import tempfile
from contextlib import ExitStack, closing, contextmanager

from app.openapi.document import EXAMPLES
from tests.clients.document import COMMITTED, document
from tests.clients.tour import take_tour
from tests.support.receiver import Receiver
from tests.support.server import Process, Server

_ITEMS = 2
_ID = re.compile(r"\b[0-9a-f]{32}\b")
_REAL_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+[^\"]*")


@contextmanager
def running_worker(folder, **settings):
    worker = Process(folder, "worker", **settings)
    try:
        yield
    finally:
        worker.stop()


def _short(value):
    """Cuts lists down and rounds numbers. A config is kept whole, since it must stay valid."""
    if isinstance(value, dict):
        whole = ("request", "config", "columns")
        return {
            name: part if name in whole else 0.05 if name == "seconds" else _short(part) for name, part in value.items()
        }
    if isinstance(value, list):
        is_row = not any(isinstance(item, dict | list) for item in value) and len(value) <= 8
        return [_short(item) for item in (value if is_row else value[:_ITEMS])]
    return float(f"{value:.4g}") if isinstance(value, float) else value


def _steady(text):
    """Replaces what differs from run to run, so that a diff shows only what has changed."""
    order = {}
    text = _ID.sub(lambda id: hashlib.sha256(b"%d" % order.setdefault(id[0], len(order))).hexdigest()[:32], text)
    text = re.sub(r"http://127\.0\.0\.1:\d+/slotwise", "https://records.hospital.example/slotwise", text)
    text = re.sub(r"\b(whsec|msg)_[A-Za-z0-9+/=]{32,}", r"\1_...", text)
    return _REAL_TIME.sub("2027-03-01T08:55:00Z", re.sub(r"sw_[0-9a-f]{64}", "sw_...", text))


def main():
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        receiver = stack.enter_context(closing(Receiver()))
        server = Server(folder, webhook_hosts=receiver.host, embedded_worker=False)
        stack.callback(server.stop)
        examples = take_tour(server.ready().client, receiver, running_worker(folder, webhook_hosts=receiver.host))
    lines = (f"{json.dumps(name)}: {json.dumps(_short(examples[name]))}" for name in sorted(examples))
    EXAMPLES.write_text(_steady("{\n" + ",\n".join(lines) + "\n}\n"))
    document.cache_clear()
    COMMITTED.write_text(json.dumps(document(), indent=1) + "\n")
    print(f"Wrote {EXAMPLES} and {COMMITTED}.")


if __name__ == "__main__":
    main()
