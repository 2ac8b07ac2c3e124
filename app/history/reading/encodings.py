"""Finds a text file's encoding. Unicode marks itself; a code page is a guess, and the report says so."""

import codecs
import io
import re
from dataclasses import dataclass
from itertools import islice

from charset_normalizer import from_bytes

from app.history.options import FitError

WESTERN = "cp1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["gb18030", "cp932", "cp949", "cp950", "cp874", *(f"cp{page}" for page in range(1250, 1258))]
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")
_CELL_NOT_ASCII = re.compile(rb"[ -+\--:<-~]{0,40}[\x80-\xff][^\r\n,;\t]{0,80}")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error("slotwise-western", _as_western)


@dataclass(frozen=True)
class Text:
    data: bytes
    encoding: str
    errors: str = "strict"
    guessed: str | None = None
    """The code page, if nothing in the file or the options named it."""

    def open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding, self.errors, newline="")


def as_text(data: bytes, encoding: str | None) -> Text:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return Text(data, name)
    if encoding and not data.startswith(codecs.BOM_UTF8):
        return Text(data, encoding)
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return Text(data, "utf-16-le" if odd > even else "utf-16-be")
    if _is_utf8(data):
        return Text(data, "utf-8-sig")

    # A UTF-8 file that was edited on Windows holds some bytes of each kind.
    runs = {match[0] for match in islice(_NOT_ASCII.finditer(data), 50_000)}
    mostly_utf8 = data.startswith(codecs.BOM_UTF8) or sum(map(_is_utf8, runs)) >= len(runs) / 2
    if mostly_utf8 or sum(len(run) <= 2 for run in runs) >= 0.9 * len(runs):
        return Text(data, "utf-8-sig", "slotwise-western", WESTERN)
    cells = dict.fromkeys(match[0] for match in islice(_CELL_NOT_ASCII.finditer(data[:4_000_000]), 5000))
    best = from_bytes(b" ".join(cells), cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise FitError(
            "The file is not text in any known encoding. Save it as CSV UTF-8, or give --encoding.",
            "encoding",
        )
    return Text(data, best.encoding, guessed=best.encoding)


def _is_utf8(data: bytes) -> bool:
    try:
        with Text(data, "utf-8").open() as stream:
            while stream.read(1 << 20):
                pass
    except UnicodeDecodeError:
        return False
    return True
