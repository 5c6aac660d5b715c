"""Connections, transactions and locks, the same on SQLite and PostgreSQL."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any
from zlib import crc32

from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session

from ..errors import ArchiveError
from .hash_keeping import follow_changes

log = logging.getLogger(__name__)

SQLITE_PATIENCE_S = 60
# The first half of our PostgreSQL advisory lock keys, so that they meet nobody else's.
LOCK_SPACE = 0x67637867
Location = str | PathLike[str]


class Database:
    """One archive's database. Making this object touches nothing."""

    def __init__(self, location: Location) -> None:
        self.url = _parse(location)
        self.path = Path(self.url.database or "") if self.url.get_backend_name() == "sqlite" else None
        self.engine = _sqlite_engine(self.url) if self.path else _postgresql_engine(self.url)

    def __str__(self) -> str:
        """Where it is, without any password."""
        return str(self.path or self.url.set(query={}).render_as_string(hide_password=True))

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """A session that sees one consistent state of the archive, and commits nothing."""
        options = {} if self.path else {"isolation_level": "REPEATABLE READ"}
        with self.explaining(), Session(self.engine.execution_options(**options)) as session:
            yield session

    @contextmanager
    def writing(self, *, foreign_keys: bool = True, keep_hashes: bool = True) -> Iterator[Session]:
        """A session that commits whole when the block ends, or not at all.

        Row hashes follow what it changes, unless the caller sees to them. Only SQLite can suspend foreign keys.
        """
        engine = self.engine.execution_options(writes=True, foreign_keys=foreign_keys)
        with self.explaining(), Session(engine, expire_on_commit=False) as session, session.begin():
            if keep_hashes:
                follow_changes(session)
            yield session

    @contextmanager
    def locked(self, study: str | None = None) -> Iterator[None]:
        """Wait until nobody else is changing a study (or, without one, anything), and keep them out.

        The lock ends with its process, so a crash leaves none behind. SQLite has one for the whole archive.
        """
        with self._file_lock() if self.path else self._advisory_lock(study):
            yield

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn the database's complaints into messages that name the archive."""
        try:
            yield
        except (DBAPIError, self.engine.dialect.loaded_dbapi.Error) as error:
            cause = " ".join(str(getattr(error, "orig", error)).split())
            raise ArchiveError(f"{self}: {cause}. {_advice(cause)}".strip()) from error

    def compact(self) -> None:
        """Give the space of removed rows back to the disk. PostgreSQL reuses it by itself."""
        if self.path:
            with self.explaining(), closing(self.engine.raw_connection()) as connection:
                connection.cursor().execute("VACUUM")

    def close(self) -> None:
        """Close every connection."""
        self.engine.dispose()

    @contextmanager
    def _file_lock(self) -> Iterator[None]:
        from filelock import FileLock, Timeout

        lock = FileLock(f"{Path(str(self.path)).resolve()}.lock", is_singleton=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            log.info("Waiting for another command that is changing %s.", self)
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def _advisory_lock(self, study: str | None) -> Iterator[None]:
        # Work on one study shares the archive-wide lock, so work on different studies runs side by side.
        wanted = [("_shared", 0), ("", crc32(study.encode()) // 2 or 1)] if study else [("", 0)]
        with self.explaining(), self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            try:
                for mode, key in wanted:
                    if not connection.scalar(select(getattr(func, f"pg_try_advisory_lock{mode}")(LOCK_SPACE, key))):
                        log.info("Waiting for another command that is changing %s.", study or self)
                        connection.execute(select(getattr(func, f"pg_advisory_lock{mode}")(LOCK_SPACE, key)))
                yield
            finally:
                connection.invalidate()  # Closing the connection for good releases its locks.


def _parse(location: Location) -> URL:
    if "://" not in str(location):
        return URL.create("sqlite", database=str(Path(location).expanduser()))
    try:
        url = make_url(str(location))
    except (ArgumentError, ValueError):
        # The text is not repeated, because it may hold a password.
        raise ArchiveError("The archive's URL cannot be read. Write postgresql://user@host:port/database.") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        if "@" in (url.host or ""):
            raise ArchiveError("The archive's URL holds a second '@'. In a password, write it as %40.")
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise ArchiveError("An archive is the path of a SQLite file, or a postgresql:// URL.")


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": SQLITE_PATIENCE_S})

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: Any) -> None:
        connection.isolation_level = None  # Left to itself, the driver keeps DDL out of transactions.
        connection.execute("PRAGMA cache_size = -32000")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        connection.exec_driver_sql(f"PRAGMA foreign_keys = {options.get('foreign_keys', True)}")
        # A writer takes its lock at once: SQLite does not wait when a reader later turns into a writer.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writes") else "BEGIN")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    try:
        return create_engine(url, pool_pre_ping=True)
    except ImportError:
        raise ArchiveError("PostgreSQL needs its driver: install gcxgc-db with the extra [postgres].") from None


def _advice(cause: str) -> str:
    if "database is locked" in cause:
        return "Another program is writing to it; try again when it has finished."
    if any(sign in cause for sign in ("disk is full", "disk I/O error", "No space left")):
        return "The disk may be full. Nothing half-written was kept: free some space and repeat the command."
    if "malformed" in cause:
        return "The file is damaged: run `gcxgc db verify`, and restore a backup."
    if "not a database" in cause:
        return "It is not a gcxgc archive."
    return ""
