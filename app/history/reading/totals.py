"""Rows that sum up the others, which would count as one very long visit."""

import re
from collections.abc import Sequence

import numpy as np

from app.history.records import Floats, Mask

TOTALS = "a row of totals"

_WORD = "(?:(?:grand|sub|sous)[ -]?)?(?:totals?|totaal|sum|summe|gesamt|mean|average|median|итого|合计|总计)"
_OTHER_WORD = "totale|somme|suma|gesamt(?:summe|ergebnis)|avg|moyenne|mittelwert|durchschnitt|promedio|平均"
_OF_WHAT = r"(?:for|of|all|général|general|geral|visits?|patients|duration|time|min(?:ute)?s?|\d+)\b|[(:]"
_ALONE = re.compile(rf"[\s,]*{_WORD}\s*:?\s*$", re.I)
_LABEL = re.compile(
    rf"(?:(?:.{{1,60}} )?{_WORD}|{_OTHER_WORD}|count|(?:max|min)(?:imum)?)[ .:]*|(?:{_WORD}|avg) ?(?:{_OF_WHAT}).*",
    re.I,
)
_ALL = re.compile(r"(?:all|overall|combined|alle|tous|toutes|todos|tutti|всего|全部)(?: \w+){0,2}[ .:]*", re.I)
_FIGURE = re.compile(r"(?!\d+\.\d+\.)[-+]?[\d.,: ]*(?:min|h)?")
_FEW_CELLS = 3
MOST_FOOT_ROWS = 6
_LEAST_SUMMED = 5


def is_labelled_total(first: str, row: Sequence[str]) -> bool:
    """`first` is the first filled cell. A longer label, or one further right, must stand among figures alone."""
    if _ALONE.match(first):
        return True
    if len(row) - row.count("") > max(_FEW_CELLS, len(row) // 2):
        return False
    words = [cell for cell in row if not _FIGURE.fullmatch(cell)]
    return len(words) == 1 and _LABEL.fullmatch(words[0].strip()) is not None


def may_be_a_foot(first: str, row: Sequence[str]) -> bool:
    """Whether "All" or the like stands among figures alone. It may name a category, unless it ends the table."""
    if not (_ALL.fullmatch(first) or (len(row) <= _FEW_CELLS and _ALL.fullmatch(row[-1].strip()))):
        return False
    return all(_FIGURE.fullmatch(cell) or _ALL.fullmatch(cell.strip()) for cell in row)


def summed_foot(minutes: Floats) -> Mask:
    """The last few rows, from one that holds the sum of all above it. It needs no label."""
    foot = np.zeros(len(minutes), dtype=bool)
    for row in range(max(0, len(minutes) - MOST_FOOT_ROWS), len(minutes)):
        above = minutes[:row][np.isfinite(minutes[:row])]
        if np.count_nonzero(above) >= _LEAST_SUMMED and np.isclose(minutes[row], above.sum(), rtol=0.002):
            foot[row:] = True
    return foot
