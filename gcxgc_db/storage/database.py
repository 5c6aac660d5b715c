"""Connections, transactions and locks, the same on SQLite and PostgreSQL.

The ORM is loaded with the first session, since `gcxgc query` needs none.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from os import PathLike
from pathlib import Path
from threading import get_ident
from typing import TYPE_CHECKING, Any

from sqlalchemy import URL, Connection, Engine, NullPool, QueuePool, create_engine, event, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError

from ..errors import ArchiveError
from .locks import advisory_lock, file_lock
from .sqlite_file import SqliteFile

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

Location = str | PathLike[str]

# `process` uses some 300, and the driver would keep 128.
PREPARED_STATEMENTS = 500
# How long SQLite waits for the disk, by whether the work is repeatable. With its write-ahead log, both are safe.
SYNCHRONOUS = {False: "FULL", True: "NORMAL"}

READ_ONLY = "It is read-only, or its folder is. Make both writable, or work on a copy."
FULL = "The disk may be full. Nothing half-written was kept: free some space and repeat the command."
# What to do, by the words of the database's complaint.
ADVICE = {
    "database is locked": "Another program is writing to it; try again when it has finished.",
    "disk is full": FULL,
    "disk I/O error": FULL,
    "No space left": FULL,
    "malformed": "The file is damaged: run `gcxgc db verify`, and restore a backup.",
    "not a database": "It is not a gcxgc archive.",
    "readonly database": READ_ONLY,
    "unable to open database file": (
        "You may not read it, or may not write in its folder. Work on a copy, with any -wal file that lies beside it."
    ),
    "read-only transaction": "This server, or your role on it, may only read.",
    "permission denied": "Your role on the server lacks this right.",
    "statement pooling": "Set the connection pooler to session or transaction mode.",
    "query_wait_timeout": "The connection pooler had no connection free. Each command needs up to three.",
}


def default_location() -> str:
    """The archive that is meant when none is named."""
    return os.environ.get("GCXGC_DB") or "gcxgc.db"


class Database:
    """One archive's database. Making this object changes nothing."""

    def __init__(self, location: Location) -> None:
        self.url = _parse(location)
        self.path = Path(self.url.database or "") if self.url.get_backend_name() == "sqlite" else None
        self.file = SqliteFile(self.path) if self.path else None
        self.engine = _sqlite_engine(self.file) if self.file else _postgresql_engine(self.url)
        # A connection that users' SQL on SQLite left for the next query, since a new one must parse every view.
        self.idle_readers: list[sqlite3.Connection] = []
        # The connections that hold locks on PostgreSQL, each with its thread.
        self._lock_holders: dict[Connection, int] = {}

    def __str__(self) -> str:
        """Where it is, without any password."""
        return str(self.path or self.url.set(query={}).render_as_string(hide_password=True))

    @contextmanager
    def reading(self) -> Iterator["Session"]:
        """A session that sees one consistent state of the archive, and commits nothing."""
        from sqlalchemy.orm import Session

        options = {} if self.path else {"isolation_level": "REPEATABLE READ"}
        with self.explaining(), Session(self.engine.execution_options(**options)) as session:
            yield session

    @contextmanager
    def writing(
        self, *, foreign_keys: bool = True, keep_hashes: bool = True, is_repeatable: bool = False
    ) -> Iterator["Session"]:
        """A session that commits whole when the block ends, or not at all.

        Row hashes follow what it changes, unless the caller sees to them. Only SQLite can suspend foreign keys.
        It does not wait for the disk to take work that `is_repeatable`: a power cut may lose that, whole, until the
        next ordinary commit.
        """
        from sqlalchemy.orm import Session

        from .hash_keeping import follow_changes

        engine = self.engine.execution_options(
            writes=not self.is_read_only, foreign_keys=foreign_keys, is_repeatable=is_repeatable
        )
        with self.explaining(), Session(engine, expire_on_commit=False) as session, session.begin():
            if keep_hashes:
                follow_changes(session)
            yield session
            self._require_locks()

    @contextmanager
    def locked(self, study: str | None = None) -> Iterator[None]:
        """Wait until nobody else is changing a study (or, without one, anything), and keep them out.

        SQLite has one lock for the whole archive. A read-only file needs none: any change to it is refused.
        """
        if self.is_read_only:
            yield
        elif self.path:
            with file_lock(self.path):
                yield
        else:
            with self.explaining(), advisory_lock(self.engine, study, study or str(self)) as holder:
                self._lock_holders[holder] = get_ident()
                try:
                    yield
                finally:
                    del self._lock_holders[holder]

    @property
    def is_read_only(self) -> bool:
        """Whether this is a file that may not be written."""
        return bool(self.file and self.file.is_read_only)

    def prepare_for_work(self) -> None:
        """Before long work: refuse a read-only file at once, and let readers and a writer not block each other."""
        if self.is_read_only:
            raise ArchiveError(f"{self} cannot be changed. {READ_ONLY}")
        self.set_journal_mode("WAL")  # A backup comes without it.

    def set_journal_mode(self, mode: str) -> None:
        """Set how SQLite makes transactions whole, which cannot be done within one."""
        if self.path:
            with self.explaining(), closing(self.engine.raw_connection()) as connection:
                connection.cursor().execute(f"PRAGMA journal_mode = {mode}")

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn the database's complaints into messages that name the archive."""
        try:
            with self.file.watched() if self.file else nullcontext():
                yield
        except (DBAPIError, self.engine.dialect.loaded_dbapi.Error) as error:
            cause = " ".join(str(getattr(error, "orig", error)).split())
            advice = next((advice for words, advice in ADVICE.items() if words in cause), "")
            raise ArchiveError(f"{self}: {cause}. {advice}".strip()) from error

    def compact(self) -> None:
        """Give the space of removed rows back to the disk. PostgreSQL reuses it by itself."""
        if self.path:
            with self.explaining(), closing(self.engine.raw_connection()) as connection:
                connection.cursor().execute("VACUUM")

    def close(self) -> None:
        """Close every connection."""
        readers, self.idle_readers = self.idle_readers, []
        for reader in readers:
            reader.close()
        self.engine.dispose()

    def _require_locks(self) -> None:
        """A lock goes with its connection, which the server or the network may have ended."""
        for holder, thread in list(self._lock_holders.items()):
            try:
                if thread == get_ident():
                    holder.execute(select(1))
            except DBAPIError as error:
                raise ArchiveError(
                    f"{self}: the connection that kept other commands out was lost, so this change was not stored. "
                    "What was finished before is kept: repeat the command."
                ) from error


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


def _sqlite_engine(file: SqliteFile) -> Engine:
    # A connection to a read-only file may not notice changes, so none is used twice.
    pool = NullPool if file.is_read_only else QueuePool
    connect = partial(file.connect, check_same_thread=False, cached_statements=PREPARED_STATEMENTS)
    engine = create_engine("sqlite://", creator=connect, poolclass=pool)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: Any) -> None:
        connection.isolation_level = None  # Left to itself, the driver keeps DDL out of transactions.
        connection.execute("PRAGMA cache_size = -32000")
        connection.execute("PRAGMA page_size = 8192")  # Only a new file takes it. Signals then need half the writes.

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        settings = {"foreign_keys": "ON" if options.get("foreign_keys", True) else "OFF"}
        if options.get("writes"):
            settings["synchronous"] = SYNCHRONOUS[options["is_repeatable"]]
        # Setting one makes SQLite prepare every statement anew, even if the value stays the same.
        for name, value in settings.items():
            if connection.info.get(name) != value:
                connection.exec_driver_sql(f"PRAGMA {name} = {value}")
                connection.info[name] = value
        # A writer takes its lock at once: SQLite does not wait when a reader later turns into a writer.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writes") else "BEGIN")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    try:
        # A prepared statement lives in one server connection, and a pooler gives each transaction another.
        return create_engine(url, pool_pre_ping=True, connect_args={"prepare_threshold": None})
    except ImportError:
        raise ArchiveError("PostgreSQL needs its driver: install gcxgc-db with the extra [postgres].") from None
