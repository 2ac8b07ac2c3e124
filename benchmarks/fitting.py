"""How long `slotwise fit` takes on a large real export, and on one ten times its size."""

import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.report import Check, Section

_TITLE = "Fitting a large export"
_TIMES = 10


class _Run(NamedTuple):
    rows: int
    seconds: float
    cpu_seconds: float
    megabytes: float


def run() -> list[Section]:
    if not (folder := os.environ.get("SLOTWISE_DATA_DIR")):
        return [Section(_TITLE, "Skipped: SLOTWISE_DATA_DIR is not set.")]
    [export] = Path(folder).glob("vitoria-no-shows/*.zip")
    with tempfile.TemporaryDirectory() as scratch:
        enlarged = Path(scratch, "enlarged.csv")
        _enlarge(export, enlarged)
        small = sorted((_fit(export) for _ in range(3)), key=lambda run: run.seconds)[1]
        large = _fit(enlarged)
    ratio = large.seconds / small.seconds
    return [
        Section(
            _TITLE,
            "`slotwise fit FILE --json` as a whole process, start-up included. The first file is the zip of "
            "Vitória appointments (Joni Hoppen and Aquarela Analytics), and its figure is the median of three "
            "runs. The second is a CSV of ten copies, each moved to a year of its own so that no copy repeats "
            "another's dates, run once. Memory is the peak resident size.",
            [
                Check(f"{small.rows:,} rows in 5 s", f"{small.seconds:.1f} s", small.seconds <= 5),
                Check("Ten times the rows in at most 12 times as long", f"{ratio:.1f} times", ratio <= 12),
                Check("Ten times the rows in under 1 GB", f"{large.megabytes:.0f} MB", large.megabytes < 1000),
            ],
            ("Rows", "Seconds", "CPU seconds", "Memory, MB"),
            [
                (f"{one.rows:,}", f"{one.seconds:.1f}", f"{one.cpu_seconds:.1f}", f"{one.megabytes:.0f}")
                for one in (small, large)
            ],
        )
    ]


def _enlarge(export: Path, path: Path) -> None:
    with zipfile.ZipFile(export) as archive:
        header, _, body = archive.read(archive.namelist()[0]).partition(b"\n")
    with path.open("wb") as stream:
        stream.write(header + b"\n")
        for year in range(2016, 2016 + 4 * _TIMES, 4):  # Leap years all, like the original.
            copy = body.replace(b",2016-", b",%d-" % year).replace(b",2015-", b",%d-" % (year - 1))
            stream.write(copy.rstrip() + b"\n")


def _fit(path: Path) -> _Run:
    started = time.perf_counter()
    command = [sys.executable, "-m", "app", "fit", str(path), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        report = json.load(process.stdout)
        _, _, usage = os.wait4(process.pid, 0)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    seconds = time.perf_counter() - started
    return _Run(report["rows"]["read"], seconds, usage.ru_utime + usage.ru_stime, megabytes)


if __name__ == "__main__":
    print("\n\n".join(section.markdown() for section in run()))
