"""How `slotwise fit` and `slotwise evaluate --history` read an export: their options, and their errors."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer


def _option(kind: Any, about: str, metavar: str | None = None) -> Any:
    return Annotated[kind | None, typer.Option(help=about, metavar=metavar, rich_help_panel="Reading the export")]


_OPTIONS = {
    "column": _option(
        list[str],
        "Which column is which. Roles: duration, visit_type, priority, booked_at, appointment_at, arrived_at, "
        "started_at, ended_at, ready_at, due_at, date, showed, no_show, walk_in, physician, wait, visit_count, site, "
        "and for an event log case, activity and event_at.",
        "ROLE=HEADER",
    ),
    "rename": _option(
        list[str],
        "Read a visit type, priority or physician as the clinic's, an outcome as attended, no-show or cancelled, or "
        "an event log's activity as arrived_at, started_at or ended_at.",
        "LABEL=ID",
    ),
    "where": _option(
        list[str],
        "A row filter: use only these rows, or with != leave them out. Repeat it for more values or columns.",
        "HEADER=VALUE",
    ),
    "duration_unit": _option(str, "seconds, minutes or hours."),
    "date_order": _option(str, "dmy, mdy or ymd."),
    "time_format": _option(str, "For times of day that are plain numbers: hhmm, hours, minutes or seconds."),
    "decimal_mark": _option(str, "point or comma."),
    "encoding": _option(str, "The code page, such as cp1251."),
    "sheet": _option(list[str], "A sheet to read. Repeat it for several."),
    "since": _option(str, "The first day to use.", "YYYY-MM-DD"),
    "until": _option(str, "The last day to use.", "YYYY-MM-DD"),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command those options in place of its `reading` parameter, which gets the ones that were used."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        reading = {name: value for name in _OPTIONS if (value := arguments.pop(name))}
        command(**arguments, reading=reading)

    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "reading"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _OPTIONS.items()
    ]
    # Typer finds a command's options in these two.
    run.__dict__["__signature__"] = inspect.Signature([*own, *added])
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
    return run


def contents(files: Sequence[Path]) -> Iterator[tuple[str, bytes]]:
    from app.history.options import MAX_UNPACKED_BYTES

    for path in files:
        with path.open("rb") as stream:
            # One byte past the limit is enough to refuse it.
            yield path.name, stream.read(MAX_UNPACKED_BYTES + 1)


@contextmanager
def explaining_errors(arguments: Sequence[object]) -> Iterator[None]:
    """`arguments` are those after `slotwise`, less the reading options. An unclear export gets them in its answer."""
    from app.history.questions import UnclearError
    from app.history.terminal import printable
    from app.kit.errors import ServiceError

    try:
        yield
    except UnclearError as unclear:
        lines = [f"Error: {asked.message}" for asked in unclear.questions]
        lines += [*unclear.header_lines(), "Check the likeliest answers, and run:", unclear.command(arguments)]
        print("\n".join(map(printable, lines)), file=sys.stderr)
        raise typer.Exit(1) from None
    except (ServiceError, OSError) as error:
        message = error.detail if isinstance(error, ServiceError) else f"{error.filename}: {error.strerror}."
        print(f"Error: {printable(message)}", file=sys.stderr)
        raise typer.Exit(1) from None
