"""Opening a SQLite file, also where nothing may be written."""

import os
import sqlite3
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast
from urllib.parse import quote

from ..errors import ArchiveError

PATIENCE_S = 60
ANY_WRITE_BIT = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# The byte of the file's header that tells its journal mode, and its value for a write-ahead log.
MODE_BYTE = 18
WRITE_AHEAD = b"\2"


class SqliteFile:
    """An archive's file. SQLite keeps its write-ahead log beside it, so writing takes a writable folder too."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.real_path = Path(os.path.realpath(path))
        self.is_read_only = self.real_path.is_file() and not (
            _is_writable(self.real_path) and _is_writable(self.real_path.parent)
        )
        self._needs_log = self.is_read_only and self._is_in_write_ahead_mode()
        self._is_unlocked = False

    def connect(self, **options: Any) -> sqlite3.Connection:
        """A new connection. `options` are those of `sqlite3.connect`."""
        if not self.is_read_only:
            self._free_companions()
            return cast(sqlite3.Connection, sqlite3.connect(self.real_path, PATIENCE_S, **options))
        # To read a file in write-ahead mode SQLite makes files beside it, unless it is told that the file is immutable.
        self._is_unlocked = not self._companion("wal").exists() and self._needs_log
        address = quote(self.real_path.as_posix(), safe="/:")
        uri = f"file://{'' if address.startswith('/') else '/'}{address}?mode=ro&immutable={int(self._is_unlocked)}"
        return cast(sqlite3.Connection, sqlite3.connect(uri, PATIENCE_S, uri=True, **options))

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Refuse what was read without SQLite's locks, if someone who may write the file did so meanwhile."""
        before = self._stamp() if self.is_read_only else None
        yield
        if self._is_unlocked and self._stamp() != before:
            raise ArchiveError(f"Someone changed {self.path} while it was being read. Repeat the command.")

    def _stamp(self) -> tuple[int, int]:
        status = self.real_path.stat()
        return status.st_size, status.st_mtime_ns

    def _is_in_write_ahead_mode(self) -> bool:
        with self.real_path.open("rb") as stream:
            return stream.read(MODE_BYTE + 1)[MODE_BYTE:] == WRITE_AHEAD

    def _companion(self, kind: str) -> Path:
        return Path(f"{self.real_path}-{kind}")

    def _free_companions(self) -> None:
        """A program that read the archive while it was read-only has left read-only files, which would block writes."""
        for companion in map(self._companion, ("wal", "shm")):
            with suppress(OSError):
                if not companion.stat().st_mode & ANY_WRITE_BIT:
                    companion.chmod(stat.S_IMODE(self.real_path.stat().st_mode))


def _is_writable(path: Path) -> bool:
    """An administrator could write anyway, but means a read-only file to stay as it is too."""
    if os.name == "nt" and path.is_dir():
        return True  # Windows marks customised folders as read-only, and means nothing by it.
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & ANY_WRITE_BIT)
