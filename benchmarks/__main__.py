"""Runs the benchmarks and rewrites their parts of docs/benchmarks.md: `python -m benchmarks [NAME ...]`."""

import importlib
import os
import platform
import re
import sys
import time
from pathlib import Path

import psutil

AREAS = {
    "whole_clinic": "The whole clinic",
    "priority_booking": "Priority booking",
    "courses": "Courses of treatment",
    "assignment": "Assignment",
    "call_in": "Call-in",
    "rota_queues": "Queues on rotas",
    "pooled_calling": "Pooled calling",
    "pooled_random": "Pooled calling at random clinics",
    "pooled_waits": "Waits and requests in a pooled line",
    "same_day_booking": "Same-day booking",
    "offers": "Offers",
    "booking_rotas": "Booking on rotas",
    "freed_time": "Freed time",
    "series": "Booking a series",
    "cold_start": "Solving from cold",
    "latency": "Latency",
    "open_pages": "Open pages and streams",
    "webhooks": "Webhooks",
    "book_size": "The size of the book",
    "imports": "Importing a book",
    "clinic_report": "The report",
    "fitting": "Fitting",
}
PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
_MISSED = "Missed targets"
_INTRODUCTION = """# Benchmarks

`make benchmarks` measures everything below the summary and rewrites it; `make benchmarks ONLY="offers latency"` does
so for the parts named, which are the modules in `benchmarks/`. Run it on an otherwise idle machine. The parts that
use [public data](models/README.md#public-data) need `SLOTWISE_DATA_DIR`, and the PostgreSQL figures need its server
binaries. Intervals are 95%. A missed target is marked as such.
"""


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, Python {platform.python_version()}"
    )


def main(names: list[str]) -> None:
    if unknown := set(names) - set(AREAS):
        sys.exit(f"No such benchmark: {', '.join(sorted(unknown))}. Choose from: {', '.join(AREAS)}.")
    missed = []
    for name in names or AREAS:
        started = time.perf_counter()
        sections = importlib.import_module(f"benchmarks.{name}").run()
        part = "\n\n".join([f"Hardware: {hardware()}.", *(section.markdown() for section in sections)])
        print(f"## {AREAS[name]} ({time.perf_counter() - started:.0f} s)\n\n{part}\n", flush=True)
        _rewrite(AREAS[name], part)
        missed += [check for section in sections for check in section.checks if not check.met]
    for check in missed:
        print(f"Missed: {check.target}: {check.measured}")
    sys.exit(1 if missed else 0)


def _rewrite(title: str, part: str) -> None:
    """The summary is written by hand, and so is kept as it is."""
    pieces = re.split(r"^## (.*)\n", PAGE.read_text(encoding="utf-8") if PAGE.exists() else "", flags=re.MULTILINE)
    parts = {**dict(zip(pieces[1::2], pieces[2::2], strict=True)), title: part}
    parts[_MISSED] = _missed_targets({name: parts[name] for name in AREAS.values() if name in parts})
    names = ("Summary", _MISSED, *AREAS.values())
    body = (f"## {name}\n\n{parts[name].strip()}\n" for name in names if name in parts)
    PAGE.write_text("\n".join([_INTRODUCTION, *body]), encoding="utf-8")


def _missed_targets(parts: dict[str, str]) -> str:
    rows, met = [], 0
    for part in parts.values():
        heading = ""
        for line in part.splitlines():
            if line.startswith("### "):
                heading = line.removeprefix("### ")
            elif line.endswith("| **missed** |"):
                rows.append(f"| {heading} {line.removesuffix(' **missed** |')}")
            elif line.endswith("| met |"):
                met += 1
    count = f"Of the {met + len(rows)} targets on this page, {met} are met. These are not:"
    return "\n".join([count, "", "| Under | Target | Measured |", "| --- | --- | --- |", *rows])


if __name__ == "__main__":
    main(sys.argv[1:])
