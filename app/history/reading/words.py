"""Cells that hold words: categories, and yes or no."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from app.history.options import MAX_LABELS
from app.history.reading.cells import Cells, convert, spellings
from app.history.records import Floats, Labels, Mask

_BLANKS = {"", "-", "--", "–", "—", "?", "n/a", "na", "#n/a", "nan", "nat", "null", "none", "\\n"}
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]")


def _meaning(value: float, words: str) -> dict[str, float]:
    return dict.fromkeys(words.split(), value)


_YES_NO = _meaning(1, "yes y true t 1 oui ja j sim si sí s wahr vrai verdadero да 是 ✓ ✔") | _meaning(
    0, "no n false f 0 non nein nee não nao falsch faux falso нет 否 ✗ ✘"
)
_OUTCOMES = (
    _meaning(1, "show showed showedup shown attended arrived completed complete fulfilled seen came kept present")
    | _meaning(1, "checkedin checkedout done finished showup erschienen présent venu asistió compareceu realizado")
    | _meaning(1, "已就诊 已完成 到诊")
    | _meaning(0, "爽约 未就诊 未到")
    | _meaning(0, "noshow noshowed dna didnotattend notattended missed absent didnotshow failedtoattend fta")
    | _meaning(0, "nichterschienen nonvenu noasistió nãocompareceu faltou")
    | _meaning(math.nan, "cancelled canceled rescheduled booked scheduled confirmed pending waitlisted unknown")
)
_WITH_DETAIL = re.compile("^(noshow|didnotattend|cancell?ed|rescheduled).+")
_TICK = "x"
_ARRIVALS = _meaning(1, "walkin walkins dropin unscheduled unbooked") | _meaning(
    0, "appointment appt booked prebooked scheduled"
)
ANSWERS = {
    "showed": _YES_NO | _OUTCOMES,
    "no_show": {word: 1 - value for word, value in _YES_NO.items()} | _OUTCOMES,
    "status": _OUTCOMES,
    "walk_in": _YES_NO | _ARRIVALS,
}
"""What each word means in a column of each role. In the first three, 1 is that the patient came."""


def tidy(cell: str) -> str:
    """The cell in one Unicode form, with single spaces and nothing invisible."""
    if not (cell.isascii() and cell.isprintable()):
        cell = _INVISIBLE.sub(" ", unicodedata.normalize("NFKC", _COLOURS.sub("", cell)))
    return " ".join(cell.split())


def filled(cell: str) -> str:
    """The tidied cell, or nothing if it only says that it is empty."""
    text = tidy(cell)
    return "" if text.lower() in _BLANKS else text


def _label(cell: str) -> str:
    return re.sub(r"(?<=\d)[.,]0+$|\.$", "", filled(cell))


def label_key(cell: str) -> str:
    """The same for every spelling of one category."""
    return _label(cell).casefold()


def _word(cell: str) -> str:
    return re.sub(r"[\s_-]", "", label_key(cell))


def says_who_walked_in(values: Sequence[str]) -> bool:
    """Whether a column's distinct values are words such as Walk-in and Appointment."""
    return {_ARRIVALS.get(_word(value)) for value in values} == {0, 1}


def says_who_came(values: Sequence[str]) -> bool:
    """Whether a column's distinct values are words such as Attended and No-show."""
    meanings = {_OUTCOMES.get(_WITH_DETAIL.sub(r"\1", _word(value))) for value in values}
    return {0, 1} <= meanings and None not in meanings


def read_answers(cells: Cells, role: str, renamed: Mapping[str, str]) -> tuple[Floats, Mask, bool]:
    """1, 0 or NaN for each cell, which cells could not be read, and whether a blank was taken for a no.

    It is in a column of ticks, where only the rows that the header applies to are filled.
    """
    answers = ANSWERS[role]

    def read(cell: str) -> tuple[float, bool, bool]:
        word = _word(cell)
        if word not in answers:
            word = _word(renamed.get(label_key(cell), cell))
        if not word:
            return math.nan, True, False
        return answers.get(_WITH_DETAIL.sub(r"\1", word), -1), False, word == _TICK

    values, blank, tick = convert(cells, read, width=3)
    ticked = answers.get("yes", 0)  # A status that is filled only for some rows marks those who missed.
    marked, unmarked = values == ticked, values == 1 - ticked
    if "yes" in answers and not (marked.any() or unmarked.any()):
        marked = tick == 1
    ticks = bool(marked.any() and blank.any() and not unmarked.any())
    if ticks:
        values = np.select([marked, blank == 1], [ticked, 1 - ticked], values)
    unreadable = values < 0
    return np.where(unreadable, np.nan, values), unreadable, ticks


def read_count(cell: str) -> float:
    """A whole number; NaN for a blank, and −1 for anything else."""
    text = _label(cell)
    if not text:
        return math.nan
    return int(text) if re.fullmatch(r"[0-9]{1,6}", text) else -1


def read_labels(cells: Cells, renamed: Mapping[str, str], most: int = MAX_LABELS) -> Labels | None:
    """Each category under its commonest spelling, or as `renamed` by its `label_key`.

    None if there are more than `most`, or they are too seldom repeated to be categories.
    """
    counts = spellings(cells, 20 * most)
    if counts is None:
        return None
    label_of = {cell: renamed.get(label_key(cell), _label(cell))[:64] for cell in counts}
    labels: Counter[str] = Counter()
    for cell, label in label_of.items():
        labels[label] += counts[cell]
    names = {label.casefold(): label for label in sorted(labels, key=lambda name: (labels[name], name)) if label}
    if len(names) > min(most, max(5, len(cells) // 3)):
        return None
    code = {key: number for number, key in enumerate(sorted(names))}
    [codes] = convert(cells, lambda cell: code.get(label_of[cell].casefold(), -1))
    return Labels(codes.astype(np.int32), [names[key] for key in code])
