"""`slotwise evaluate --history`: replays a clinic's own days, and prints the three waits side by side."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from app.cli.reading import contents, explaining_errors
from app.cli.terminal import grid, output, plain, progress_bar, read_clinic
from app.history.options import read_options
from app.history.reading.export import read_history
from app.history.replay.report import replay
from app.history.replay.schemas import Replay, ReplayFigures
from app.history.replay.tables import ReplayTables

_DAYS_SHOWN = 31
_BOOKINGS = {"walk_in": "walk-ins", "appointment": "booked patients"}


def replay_files(files: Sequence[Path], clinic: Path | None, reading: dict[str, Any], *, as_json: bool) -> None:
    histories = [word for path in files for word in ("--history", path)]
    with explaining_errors(["evaluate", *filter(None, [clinic]), *histories, *["--json"] * as_json]):
        config = read_clinic(clinic) if clinic else None
        history = read_history(contents(files), read_options(reading, as_flags=True), config)
        with progress_bar("Replaying") as progress:
            found = replay(history, config, ReplayTables(), progress)
    if as_json:
        print(found.model_dump_json(indent=2))
    else:
        print_replay(found)


def print_replay(found: Replay) -> None:
    console = output()
    columns = ("Observed", "Usual practice, simulated", "Slotwise" if found.trusted else "Slotwise (not to be trusted)")
    waits = grid("Wait in minutes", *columns)
    rows: list[tuple[str, ReplayFigures, str]] = [
        ("Mean", found, "mean_minutes"),
        ("Median", found, "median_minutes"),
        ("9 in 10 within", found, "p90_minutes"),
    ]
    for groups, names in ((found.by_booking, _BOOKINGS), (found.by_visit_type, {})):
        if len(groups) > 1:
            rows += [(f"Mean, {names.get(group.name, group.name)}", group, "mean_minutes") for group in groups]
    for label, figures, field in rows:
        waits.add_row(*map(plain, (label, *_three(figures, field))))
    console.print(plain(f"{found.patients:,} patients, {found.by_day[0].date} to {found.by_day[-1].date}", "bold"))
    console.print(waits)
    console.print(plain(" ".join(found.summary), "bold"))

    left_out = [f"{reason}: {count:,}" for reason, count in found.left_out.items()]
    why = "What would settle it" if found.verdict == "unchecked" else "Why they might differ"
    sections = {why: found.doubts, "Method": found.method, "Left out": left_out, "Notes": found.notes}
    for title, lines in sections.items():
        if lines:
            console.print()
            console.print(plain(title, "bold"))
            for line in lines:
                console.print(plain(f"- {line}"))
    if len(found.by_day) <= _DAYS_SHOWN:
        days = grid("Mean wait by day", "Patients", "Physicians", *columns)
        for day in found.by_day:
            days.add_row(*map(plain, (day.date, day.patients, day.physicians, *_three(day, "mean_minutes"))))
        console.print(days)


def _three(figures: ReplayFigures, field: str) -> list[str]:
    three = (figures.observed, figures.usual_practice, figures.slotwise)
    return [f"{getattr(waits, field):.1f}" if waits else "unknown" for waits in three]
