"""Watches a SQLite database's files.

SQLite goes on writing to a file that has been deleted, moved away or copied over. Such writes are lost at the next
start, so none may be acknowledged.
"""

import os
import sqlite3
import struct
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

_PRAGMAS = ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON")
# The start of the -shm file, as sqlite.org/walformat.html lays it out. Read here: the log's salt, the frames that
# have been copied to the main file, and the frames that a checkpoint has set out to copy.
_INDEX_HEADER = struct.Struct("=32x8s56xI28xI")

_Identity = tuple[int, int]
"""A file's device and inode, which stay with it when it is renamed."""

_open_indexes: dict[_Identity, int] = {}
_open_indexes_guard = threading.Lock()


class _Checkpoint(NamedTuple):
    salt: bytes
    copied: int
    attempted: int


def set_up(driver: Any) -> None:
    driver.isolation_level = None
    for pragma in _PRAGMAS:
        driver.execute(f"PRAGMA {pragma}")


class SqliteFiles:
    """The main file, its write-ahead log (-wal) and the log's index (-shm), as they were when first opened."""

    def __init__(self, path: str, wait_seconds: float) -> None:
        main = Path(path).absolute()
        with ExitStack() as on_failure:
            # SQLite deletes the log and its index when the last connection closes. These two keep them in place.
            self._writer = sqlite3.connect(main, timeout=wait_seconds, check_same_thread=False)
            on_failure.callback(self._writer.close)
            set_up(self._writer)
            self._writer.execute("PRAGMA user_version").fetchall()
            self._writer.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
            self._writer.execute("PRAGMA busy_timeout = 0")
            self._reader = sqlite3.connect(f"{main.as_uri()}?mode=ro", uri=True, check_same_thread=False)
            on_failure.callback(self._reader.close)
            self._reader.execute("PRAGMA user_version").fetchall()
            self._paths = (main, Path(f"{main.resolve()}-wal"), Path(f"{main.resolve()}-shm"))
            self._identities = [_identity(name.stat()) for name in self._paths]
            self._index = _open_index(self._paths[2], self._identities[2])
            on_failure.pop_all()
        self._at_rest: tuple[_Checkpoint, int] | None = None
        """The last finished checkpoint that was seen, and when the main file had last been written by then."""
        self._overwritten = False
        self._guard = threading.Lock()

    def are_intact(self) -> bool:
        """Whether a write made now would be found by a process that opened the database's path afresh."""
        with self._guard:
            found = self._look()
            if self._overwritten:
                return False
            if found != self._identities:
                self._save_log()
            return found == self._identities

    def empty_log(self, wait_seconds: float) -> bool:
        """Folds the log into the main file and cuts it to nothing. False if a reader or a writer is in the way."""
        with closing(sqlite3.connect(self._paths[0], timeout=wait_seconds)) as connection:
            blocked, _, _ = connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
        return not blocked

    def close(self) -> None:
        """Call it when the other connections have been closed."""
        self.are_intact()
        with self._guard:
            # The last to close folds the log into the main file, if it can write. That would damage another's copy.
            if self._overwritten:
                self._writer.close()
            self._reader.close()
            self._writer.close()

    def _look(self) -> list[_Identity | None]:
        """Which files the paths name now. It also notes whether the main one has been copied over."""
        before = self._checkpoint()
        main, *others = map(_status, self._paths)
        checkpoint = self._checkpoint()
        at_rest = checkpoint == before and checkpoint.copied == checkpoint.attempted
        if at_rest and main and _identity(main) == self._identities[0]:
            # Only a checkpoint writes to the main file.
            if self._at_rest and self._at_rest[0] == checkpoint and self._at_rest[1] != main.st_mtime_ns:
                self._overwritten = True
            self._at_rest = checkpoint, main.st_mtime_ns
        return [_identity(status) if status else None for status in (main, *others)]

    def _checkpoint(self) -> _Checkpoint:
        header = os.pread(self._index, _INDEX_HEADER.size, 0).ljust(_INDEX_HEADER.size, b"\0")
        return _Checkpoint(*_INDEX_HEADER.unpack(header))

    def _save_log(self) -> None:
        """Folds the log into the file that it belongs to, wherever that is now, or it would damage the new one."""
        with suppress(sqlite3.Error):
            self._writer.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()


def _open_index(path: Path, identity: _Identity) -> int:
    """Closing any descriptor of a file drops the process's locks on it, so this one stays until the file is gone."""
    with _open_indexes_guard:
        for other, descriptor in list(_open_indexes.items()):
            if os.fstat(descriptor).st_nlink == 0:
                os.close(_open_indexes.pop(other))
        if identity not in _open_indexes:
            _open_indexes[identity] = os.open(path, os.O_RDONLY)
        return _open_indexes[identity]


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except OSError:
        return None


def _identity(status: os.stat_result) -> _Identity:
    return status.st_dev, status.st_ino
