"""What the commands that work on a clinic's file have in common."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.clinics.config import ClinicConfig
from app.clinics.reading import read_config
from app.decisions.advisers import Advisers
from app.history.terminal import printable
from app.kit.errors import InvalidError, TooLargeError
from app.kit.limits import BODY_BYTES
from app.kit.schemas import FieldError
from solvers.solution import Progress

_PIPE_WIDTH = 200


def read_clinic(path: Path) -> ClinicConfig:
    """Refuses whatever `PUT` would refuse."""
    try:
        with path.open("rb") as stream:
            content = stream.read(BODY_BYTES + 1)
        if len(content) > BODY_BYTES:
            raise TooLargeError("body_too_large", f"{path} is over the limit of {BODY_BYTES:,} bytes for a config.")
        config = read_config(content)
        Advisers(config).check_limits(time.time())
    except OSError as error:
        raise InvalidError("cannot_read", f"{path}: {error.strerror}.") from None
    except (InvalidError, FieldError) as error:
        faults = error.errors if isinstance(error, InvalidError) else [error]
        raise InvalidError.of([FieldError(str(path), str(fault)) for fault in faults]) from None
    return config


def output() -> Console:
    """Nothing is wrapped to 80 columns for a file or a pipe."""
    console = Console(highlight=False)
    return console if console.is_terminal else Console(highlight=False, width=_PIPE_WIDTH)


def plain(value: object, style: str = "") -> Text:
    """A name from a config is never read as markup or as an escape sequence."""
    return Text(printable(number(value) if isinstance(value, float) else "" if value is None else str(value)), style)


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def grid(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(plain(heading), overflow="fold")
    return table


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """On standard error, and only on a terminal."""
    console = Console(stderr=True)
    step = bars.TextColumn("{task.fields[step]}", markup=False)
    columns = (title, bars.BarColumn(20), bars.TaskProgressColumn(), bars.TimeElapsedColumn(), step)
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1, step="")
        yield lambda share, words: bar.update(
            task, completed=share, step=printable(words)[: max(console.width - 48, 0)]
        )
