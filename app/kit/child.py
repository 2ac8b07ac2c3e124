"""Runs heavy work in a fresh process, at low priority, with caps on time and memory.

The work is named as "module:function", so that the parent need not import it. The function takes a list of
byte strings and a `Progress`, and returns byte strings; nothing is pickled. `child_main` is the other side.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from typing import Literal

import psutil

from solvers.solution import Progress, no_progress

_CHECK_SECONDS = 0.1
_WALL_FACTOR = 10
"""A child that gets no processor time at all is still stopped, after this many times its cap."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Reason = Literal["time_limit", "memory_limit", "error", "killed", "cancelled"]


@dataclass(frozen=True)
class Caps:
    seconds: float
    """Processor time, so that a busy machine slows the work down without failing it."""
    megabytes: int
    niceness: int = 10


class ChildError(Exception):
    """`message` is for people. `frames` is the child's traceback without any values, for the log."""

    def __init__(self, reason: Reason, message: str, frames: str = "") -> None:
        super().__init__(message)
        self.reason = reason
        self.message = message
        self.frames = frames

    def explain(self, remedies: Mapping[str, str]) -> str:
        """The message, and the caller's advice for this reason if it has any."""
        return f"{self.message} {remedies.get(self.reason, '')}".strip()


def run_in_child(
    target: str,
    parts: Sequence[bytes],
    caps: Caps,
    *,
    progress: Progress = no_progress,
    cancelled: Callable[[], bool] = lambda: False,
) -> list[bytes]:
    """Blocks until the function returns, or raises `ChildError`. The child never outlives this call.

    Args:
        target: The function, as "module:function".
        parts: Its input.
        caps: What it may use before it is stopped.
        progress: Told of the share that is done, from 0 to 1, and the step in hand.
        cancelled: Asked ten times a second; True stops the child.
    """
    ours, theirs = Pipe()
    with ours:
        with theirs:
            process = _start(target, theirs.fileno(), len(parts), caps.niceness)
        try:
            for part in parts:
                ours.send_bytes(part)
            return _wait(ours, psutil.Process(process.pid), caps, progress, cancelled)
        except (EOFError, OSError, psutil.NoSuchProcess):
            process.kill()
            code = process.wait()
            how = f"by signal {-code}" if code < 0 else f"with status {code}"
            raise ChildError("killed", f"Its process ended {how}.") from None
        finally:
            process.kill()
            process.wait()


def _start(target: str, channel: int, parts: int, niceness: int) -> subprocess.Popen[bytes]:
    arguments = map(str, (target, channel, parts, niceness))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "app.kit.child_main", *arguments],
        env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(sys.path)},
        pass_fds=[channel],
        process_group=0,  # Ctrl-C goes to the parent alone, which decides what becomes of the work.
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _wait(
    channel: Connection, child: psutil.Process, caps: Caps, progress: Progress, cancelled: Callable[[], bool]
) -> list[bytes]:
    deadline = time.monotonic() + _WALL_FACTOR * caps.seconds
    while not cancelled():
        if channel.poll(_CHECK_SECONDS):
            match json.loads(channel.recv_bytes()):
                case {"parts": count}:
                    return [channel.recv_bytes() for _ in range(count)]
                case {"error": message, "frames": frames}:
                    raise ChildError("error", message, frames)
                case {"share": share, "step": step}:
                    progress(share, step)
        if child.memory_info().rss > caps.megabytes * 2**20:
            raise ChildError("memory_limit", f"It needed more than its {caps.megabytes:,} MB of memory.")
        if sum(child.cpu_times()[:2]) > caps.seconds or time.monotonic() > deadline:
            raise ChildError("time_limit", f"It ran out of time: the limit is {caps.seconds:g} seconds.")
    raise ChildError("cancelled", "It was stopped.")
