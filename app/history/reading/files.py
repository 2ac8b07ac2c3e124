"""Tells what kind of file this is from its content, and takes it out of its zip."""

import io
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import PurePosixPath

from app.history.options import MAX_UNPACKED_BYTES, MEGABYTE, FitError, quoted, too_large

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_TABLES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip file",
    b"\x89PNG": "a picture",
    b"\xff\xd8": "a picture",
}
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError)


@dataclass(frozen=True)
class File:
    data: bytes
    is_workbook: bool


def check_size(size: int, what: str = "The file") -> None:
    if size > MAX_UNPACKED_BYTES:
        raise too_large(what, f"{MAX_UNPACKED_BYTES // MEGABYTE} MB")


def unpack(data: bytes, *, inside_zip: bool = False) -> File:
    check_size(len(data))
    if not data.strip():
        raise FitError("The file is empty. Export it again.")
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise FitError(f"The file is {kind}. Give a CSV, TSV or xlsx file, or a zip that holds one.")
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return File(data, data.startswith(_OLD_WORKBOOK))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(entry.file_size for entry in archive.infolist()), "Once unpacked, the file")
            if _WORKBOOK_PARTS.intersection(archive.namelist()):
                return File(data, True)
            if inside_zip:
                raise FitError("The zip holds another zip. Unpack it, and give the file itself.")
            entry = _only_table(archive)
            with archive.open(entry) as member:
                # Asking for the stated size keeps a zip that understates it from being inflated whole.
                inner = member.read(entry.file_size)
    except _ZIP_ERRORS as error:
        raise FitError("The zip or workbook is damaged or cut short. Save or send it again.") from error
    return unpack(inner, inside_zip=True)


def _only_table(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    def is_table(path: PurePosixPath) -> bool:
        return path.suffix.lower() in _TABLES and not path.name.startswith((".", "~$"))

    tables = [entry for entry in archive.infolist() if is_table(PurePosixPath(entry.filename))]
    tables = [entry for entry in tables if not entry.filename.lower().endswith(".txt")] or tables
    if not tables:
        raise FitError("The zip holds no CSV, TSV or xlsx file.")
    if len(tables) > 1:
        names = quoted(entry.filename for entry in tables[:5])
        raise FitError(f"The zip holds {len(tables)} tables ({names}). Unpack it, and give the files you mean.")
    if tables[0].flag_bits & 1:
        raise FitError("The zip is protected by a password. Unpack it, and give the file itself.")
    return tables[0]
