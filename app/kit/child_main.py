"""What runs inside a process that `app.kit.child` has started."""

import ctypes
import json
import os
import pkgutil
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

_PR_SET_PDEATHSIG = 1
_REPORT_SECONDS = 0.1


def main(target: str, channel: Connection, count: int, niceness: int) -> None:
    # A service manager signals every process at once. The parent must see an interruption, not a failure.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    parts = [channel.recv_bytes() for _ in range(count)]
    _die_with_parent(channel)
    os.nice(niceness)
    reported = 0.0

    def send(**message: object) -> None:
        channel.send_bytes(json.dumps(message).encode())

    def progress(share: float, step: str) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _REPORT_SECONDS:
            reported = time.monotonic()
            send(share=min(1.0, max(0.0, float(share))), step=step)

    try:
        results = pkgutil.resolve_name(target)(parts, progress)
    except Exception as error:
        frames = "".join(traceback.format_tb(error.__traceback__))
        send(error=f"{type(error).__name__}: {error}"[:1000], frames=frames)
    else:
        send(parts=len(results))
        for result in results:
            channel.send_bytes(result)
    channel.poll(None)  # The parent measures this process until it has read the reply, and then ends it.


def _die_with_parent(channel: Connection) -> None:
    """The parent sends nothing more, so the channel stirs only when it closes."""

    def watch() -> None:
        channel.poll(None)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if sys.platform == "linux":  # The kernel need not wait for compiled code to release the interpreter.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with suppress(OSError):  # If the machine runs out of memory, this process goes before the server.
            Path("/proc/self/oom_score_adj").write_text("1000")


if __name__ == "__main__":
    main(sys.argv[1], Connection(int(sys.argv[2])), int(sys.argv[3]), int(sys.argv[4]))
