"""What dead webhook receivers cost a check-in, and a receiver that is alive."""

import tempfile
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from benchmarks.report import Check, Section
from tests.support import postgres
from tests.support.api import small_clinic
from tests.support.receiver import Receiver
from tests.support.server import Server, wait_until

_ROUNDS = 3
_CHECK_INS = 100
_GAP_SECONDS = 0.02
_DEAD_OF_EACH_SORT = 5
_MOST_SLOWDOWN = 1.5
_SETUPS = ("No webhook", "One live receiver", "One live receiver and ten dead")
_METHOD = (
    f"One `slotwise serve` with its worker takes {_CHECK_INS} check-ins, {_GAP_SECONDS * 1000:.0f} ms apart, in each "
    f"setup in turn, {_ROUNDS} times over. Five of the dead receivers never answer, and five answer 503. All are on "
    "loopback. The delay runs from the check-in's reply until the live receiver has its event. Times are medians."
)


@dataclass
class _Times:
    check_ins: list[float] = field(default_factory=list)
    delays: list[float] = field(default_factory=list)


def run() -> list[Section]:
    sections = [_measure("SQLite", None)]
    if postgres.binaries():
        server = postgres.Postgres(durable=True)
        try:
            sections.append(_measure("PostgreSQL", server.new_database()))
        finally:
            server.remove()
    return sections


def _measure(database: str, url: str | None) -> Section:
    times = {setup: _Times() for setup in _SETUPS}
    with ExitStack() as stack:
        live, hanging, refusing = (stack.enter_context(closing(Receiver())) for _ in range(3))
        hanging.answering.clear()
        refusing.status = 503
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        server = Server(folder, database_url=url, webhook_hosts=f"{live.host},{hanging.host},{refusing.host}")
        stack.callback(server.stop)
        server.ready()
        receivers = [[], [live], [live, *[hanging, refusing] * _DEAD_OF_EACH_SORT]]
        for round_number in range(_ROUNDS):
            for number, setup in enumerate(_SETUPS):
                api = server.api(f"clinic-{round_number}-{number}").open(small_clinic())
                _check_in(api, receivers[number], times[setup])

    _, alone, beside_dead = times.values()
    ratios = {
        "Check-in": median(beside_dead.check_ins) / median(alone.check_ins),
        "The live receiver's delay": median(beside_dead.delays) / median(alone.delays),
    }
    target = f"with ten dead receivers at most {_MOST_SLOWDOWN} times that without"
    checks = [Check(f"{name} {target}", f"{ratio:.2f}", ratio <= _MOST_SLOWDOWN) for name, ratio in ratios.items()]
    rows = [(setup, _milliseconds(taken.check_ins), _milliseconds(taken.delays)) for setup, taken in times.items()]
    return Section(f"Webhooks on {database}", _METHOD, checks, ("Setup", "Check-in", "Delay"), rows)


def _check_in(api: Any, receivers: list[Any], times: _Times) -> None:
    """The first of the receivers is the live one."""
    subscription = {"event_types": ["visit.checked_in"]}
    webhooks = [api.post("/webhooks", {"url": receiver.url, **subscription}) for receiver in receivers]
    replied_at = {}
    for _ in range(_CHECK_INS):
        began = time.monotonic()
        visit = api.walk_in(urgent=True)
        replied_at[visit["id"]] = time.monotonic()
        times.check_ins.append(replied_at[visit["id"]] - began)
        time.sleep(_GAP_SECONDS)
    if receivers:
        messages = receivers[0].messages
        wait_until(lambda: len(messages) >= _CHECK_INS)
        times.delays += [message.at - replied_at[message.event["visit_id"]] for message in messages]
        messages.clear()
    for webhook in webhooks:
        api.send("DELETE", f"/webhooks/{webhook['id']}")


def _milliseconds(seconds: list[float]) -> str:
    if not seconds:
        return ""
    return f"{median(seconds) * 1000:.1f} ms"
