"""Prints a fit's report for a person. Names come from users' files, so nothing is printed as markup."""

import re
from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.history.schemas import FitReport, Placeholder, RowGroup
from solvers.fitting import Check, Interval, RateFit

_LINES_SHOWN = 8


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else "\N{REPLACEMENT CHARACTER}" for char in text)


def print_report(report: FitReport, console: Console) -> None:
    def say(text: str, style: str = "") -> None:
        console.print(Text(printable(text), style), soft_wrap=True)

    def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]], *checks: tuple[str, Check]) -> None:
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for number, column in enumerate(columns):
            grid.add_column(column, justify="right" if number else "left", overflow="fold")
        for row in rows:
            grid.add_row(*(Text(printable(cell)) for cell in row))
        if grid.row_count:
            console.line()
            say(title, "bold")
            console.print(grid)
            for name, check in checks:
                say(f"{name}: {check.message}" if name else check.message, "" if check.holds else "yellow")

    for source in report.sources:
        say(source.file + (f", sheet {source.sheet}" if source.sheet else ""), "bold")
        for use in source.columns:
            say(f'  {use.role}: "{use.header}"' + (f" ({use.read_as})" if use.read_as else ""))
        if source.ignored_columns:
            say(f"  ignored: {', '.join(source.ignored_columns)}")
    say(f"Rows: {report.rows.read:,} read, {report.rows.used:,} used, {report.rows.skipped:,} skipped", "bold")
    for verb, groups in (("skipped", report.rows.reasons), ("used in part", report.rows.incomplete)):
        for group in groups:
            say(f"  {group.count:,} {verb}: {group.reason} ({_lines(group, len(report.sources) > 1)})")

    table(
        "Durations, in minutes",
        ("Visit type", "Visits", "Mean", "95% interval", "SD", "95% interval"),
        (
            (
                name,
                f"{fit.count:,}",
                f"{fit.mean_minutes:.2f}",
                _range(fit.mean_interval),
                f"{fit.sd_minutes:.2f}",
                _range(fit.sd_interval),
            )
            for name, fit in report.durations.items()
        ),
        *((name, fit.check) for name, fit in report.durations.items() if name == "all" or not fit.check.holds),
    )
    if walk_ins := report.walk_ins:
        hours = {f"{hour}:00": fit for hour, fit in walk_ins.by_hour.items()}
        table(
            f"Walk-ins an hour, {walk_ins.first_day} to {walk_ins.last_day} ({walk_ins.all.days} open days)",
            ("Type or hour", "Walk-ins", "Rate", "95% interval", "Variance / mean"),
            _rates(walk_ins.by_visit_type, hours, {"all": walk_ins.all}),
            ("", walk_ins.all.check),
        )
    if requests := report.requests:
        priorities = {name: rates.all for name, rates in requests.by_priority.items()}
        years = requests.by_year if len(requests.by_year) > 1 else {}
        table(
            f"Requests a day, {requests.first_day} to {requests.last_day} ({requests.all.days} open days)",
            ("Group", "Requests", "Rate", "95% interval", "Variance / mean"),
            _rates(priorities, requests.by_visit_type, years, {"all": requests.all}),
            ("", requests.all.check),
        )
        if requests.on_closed_days:
            say(f"{requests.on_closed_days:,} came on closed days, and count towards the next open day.")
    table(
        "Days until due",
        ("Priority", "Requests", "Median", "95% interval"),
        ((name, f"{fit.count:,}", f"{fit.median:g}", _range(fit.interval)) for name, fit in report.target_days.items()),
    )
    table(
        "Visits in a course",
        ("Priority", "Requests", "Mean", "Most"),
        ((name, f"{c.count:,}", f"{c.mean_visits:.1f}", str(c.most_visits)) for name, c in report.courses.items()),
    )
    table("Physicians", ("Name", "Visits"), ((name, f"{count:,}") for name, count in report.physicians.items()))
    if waits := report.waits:
        console.line()
        say(
            f"Observed wait, over {waits.count:,} visits: mean {waits.mean_minutes:.1f} minutes, median "
            f"{waits.median_minutes:.1f}, 90th percentile {waits.p90_minutes:.1f}",
            "bold",
        )
    if show := report.show_rate:
        steps = [(_leads(step.from_days, step.to_days), step) for step in show.by_lead_days]
        table(
            "Show rate",
            ("Days ahead", "Appointments", "Rate", "95% interval"),
            (
                (name, f"{fit.count:,}", f"{fit.rate:.3f}", _range(fit.interval))
                for name, fit in (*steps, ("all", show.all))
            ),
            ("", show.check),
        )
    table(
        "Proposed changes (* the history clearly contradicts the current value)",
        ("Setting", "Current", "Proposed", "95% interval"),
        (
            (
                change.label + " *" * change.drifted,
                _value(change.current),
                _value(change.proposed),
                _range(change.interval) if change.interval else "",
            )
            for change in report.differences
        ),
    )
    for title, lines in (
        ("Not estimated", [f"{entry.estimate}: {entry.reason}" for entry in report.not_estimated]),
        ("Placeholders, which the history does not give", _placeholders(report.placeholders)),
        ("Notes", report.notes),
    ):
        if lines:
            console.line()
            say(title, "bold")
        for line in lines:
            say(f"- {line}")


def _placeholders(placeholders: Sequence[Placeholder]) -> list[str]:
    """A line for each reason. A field that many entries of a list share is named once."""
    fields: dict[str, dict[str, list[str]]] = {}
    for entry in placeholders:
        fields.setdefault(entry.reason, {}).setdefault(re.sub(r"\[\d+]", "[]", entry.field), []).append(entry.field)
    lines = []
    for reason, by_pattern in fields.items():
        names = [paths[0] if len(paths) == 1 else f"{name} ({len(paths)})" for name, paths in by_pattern.items()]
        lines.append(f"{', '.join(names)}: {reason}")
    return lines


def _rates(*groups: dict[str, RateFit]) -> Iterator[Sequence[str]]:
    for name, fit in (entry for group in groups for entry in group.items()):
        yield name, f"{fit.count:,}", _value(fit.rate), _range(fit.interval), f"{fit.dispersion:.1f}"


def _lines(group: RowGroup, name_file: bool) -> str:
    place = " ".join(filter(None, (group.file, group.sheet, ""))) + " " if name_file else ""
    more = ", ..." if group.count > _LINES_SHOWN else ""
    return f"{place}line{'s' * (group.count > 1)} {', '.join(map(str, group.lines[:_LINES_SHOWN]))}{more}"


def _leads(first: int, last: int | None) -> str:
    if last is None:
        return f"{first}+"
    return str(first) if first == last else f"{first}-{last}"


def _value(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or "(default)"
    return f"{value:.3g}" if abs(value) < 100 else f"{value:.0f}"


def _range(interval: Interval) -> str:
    return f"{_value(interval.low)} to {_value(interval.high)}"
