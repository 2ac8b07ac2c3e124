"""A column of text, stored compactly and read a piece at a time so that memory stays flat."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from app.history.records import Floats

Cells = NDArray[Any]
_PIECE = 20_000


def as_cells(texts: Sequence[str]) -> Cells:
    return np.array(texts, dtype=StringDType())


def _pieces(cells: Cells) -> Iterator[list[str]]:
    for start in range(0, len(cells), _PIECE):
        yield cells[start : start + _PIECE].tolist()


def convert(cells: Cells, read: Callable[[str], float | tuple[float, ...]], width: int = 1) -> Floats:
    """A (width, rows) array of what `read` makes of each cell. A repeated spelling is read once."""
    parts = [np.empty((0, width))]
    for texts in _pieces(cells):
        codes: dict[str, int] = {}
        rows = [codes.setdefault(text, len(codes)) for text in texts]
        parts.append(np.array([read(text) for text in codes], dtype=np.float64).reshape(-1, width)[rows])
    return np.concatenate(parts).T


def spellings(cells: Cells, most: int) -> Counter[str] | None:
    """How often each spelling occurs, or None if there are more than `most`."""
    counts: Counter[str] = Counter()
    for texts in _pieces(cells):
        counts.update(texts)
        if len(counts) > most:
            return None
    return counts
