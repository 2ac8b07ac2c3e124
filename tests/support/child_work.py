"""Work for a child process to do."""

import os
import signal
import time


def echo(parts, progress):
    progress(0.5, "half way")
    return [*reversed(parts), str(os.nice(0)).encode()]


def spin(parts, progress):
    progress(0, "spinning")
    for _ in range(10**10):
        pass


def hoard(parts, progress):
    held = b"x" * 200 * 2**20
    time.sleep(60)
    return [held]


def refuse(parts, progress):
    raise ValueError("no such luck")


def die(parts, progress):
    os.kill(os.getpid(), signal.SIGKILL)
