"""Users' own SQL: one statement, read-only, streamed."""

import json
import math
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime
from decimal import Decimal
from functools import partial
from time import monotonic
from typing import Any

from sqlalchemy import text

from ..domain.rows import Rows
from ..errors import InputError
from .database import Database
from .sqlite_file import SqliteFile
from .views import flag_columns

ROWS_PER_PART = 20_000

STEPS_BETWEEN_CHECKS = 1000
LARGEST_VALUE = 10**6
SQLITE_READS = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}
# These apply only to connections that ask for declared types, and make results look as they do on PostgreSQL.
sqlite3.register_converter("BOOLEAN", lambda stored: stored != b"0")
sqlite3.register_converter("DATETIME", lambda stored: datetime.fromisoformat(stored.decode()))
sqlite3.register_converter("JSON", json.loads)


def run_query(
    database: Database, sql: str, parameters: Mapping[str, Any], batch_rows: int, limit_s: float | None = None
) -> Iterator[Rows]:
    """The result, in batches. There is always a first batch, even if it has no rows.

    With `limit_s`, the query is stopped after so many seconds, and on SQLite no value may exceed LARGEST_VALUE.
    """
    deadline = monotonic() + (limit_s or math.inf)
    too_slow = InputError(f"The query was stopped after {limit_s or 0:g} s. `gcxgc query` has no such limit.")
    if not sql.strip(" \t\r\n;"):
        raise InputError("The query is empty.")
    if database.file:
        opened = partial(_sqlite_cursor, database.file, database.idle_readers)
    else:
        opened = partial(_postgresql_cursor, database)
    try:
        with opened(sql, parameters, limit_s) as cursor:
            if cursor.description is None:
                raise InputError("The query holds no SELECT statement.")
            columns, rows = [described[0] for described in cursor.description], cursor.fetchmany(batch_rows)
            while True:
                yield Rows(
                    columns,
                    _with_flags(columns, rows) if database.path else [tuple(map(_as_on_sqlite, row)) for row in rows],
                )
                if not (rows := cursor.fetchmany(batch_rows)):
                    return
                if monotonic() > deadline:
                    raise too_slow
    except database.engine.dialect.loaded_dbapi.Error as error:
        if monotonic() > deadline:
            raise too_slow from None
        cause = str(error).splitlines()[0]
        raise InputError(f"The query failed: {cause}. A query is one statement, and it can only read.") from None


@contextmanager
def _sqlite_cursor(
    file: SqliteFile, idle: list[sqlite3.Connection], sql: str, parameters: Mapping[str, Any], limit_s: float | None
) -> Iterator[Any]:
    with file.watched(), ExitStack() as closer:
        try:
            connection = idle.pop()
        except IndexError:
            connection = _guarded_connection(file)
        closer.callback(connection.close)
        if limit_s:
            deadline = monotonic() + limit_s
            connection.set_progress_handler(lambda: monotonic() > deadline, STEPS_BETWEEN_CHECKS)
            connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, LARGEST_VALUE)
        with closing(connection.execute(sql, dict(parameters))) as cursor:
            yield cursor
        # Limits must not outlast their query, and a connection to a read-only file may not notice changes.
        if not (idle or limit_s or file.is_read_only):
            closer.pop_all()
            idle.append(connection)


def _guarded_connection(file: SqliteFile) -> sqlite3.Connection:
    """A connection that can only read. It keeps no statements, so the authoriser sees each one."""
    with ExitStack() as closer:
        connection = file.connect(detect_types=sqlite3.PARSE_DECLTYPES, check_same_thread=False, cached_statements=0)
        closer.callback(connection.close)
        connection.execute("PRAGMA query_only = ON")
        for table_function in ("json_each", "json_tree"):  # Their first use looks like a write to the authoriser.
            connection.execute(f"SELECT * FROM {table_function}('[]')")
        connection.set_authorizer(
            lambda action, *_: sqlite3.SQLITE_OK if action in SQLITE_READS else sqlite3.SQLITE_DENY
        )
        closer.pop_all()
    return connection


@contextmanager
def _postgresql_cursor(
    database: Database, sql: str, parameters: Mapping[str, Any], limit_s: float | None
) -> Iterator[Any]:
    with database.explaining():
        connection = database.engine.connect()
    try:
        driver: Any = connection.connection.driver_connection
        driver.read_only = True
        if limit_s:
            driver.execute("SELECT set_config('statement_timeout', %s, true)", [str(math.ceil(limit_s * 1000))])
        # A named cursor streams, takes nothing but a SELECT, and is sent in a form that allows only one statement.
        with driver.cursor(name="gcxgc_query") as cursor:
            if parameters:
                cursor.execute(str(text(sql).compile(dialect=connection.dialect)), dict(parameters))
            else:
                cursor.execute(sql)
            yield cursor
    finally:
        connection.invalidate()  # Whatever the query's functions set or locked ends with the connection.
        connection.close()


def _with_flags(columns: list[str], rows: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """SQLite declares no type for a flag that a view computes, and gives 0 and 1."""
    flags = {
        position
        for position, name in enumerate(columns)
        if name in flag_columns() and all(row[position] in (0, 1, None) for row in rows)
    }
    if all(isinstance(row[position], bool | None) for position in flags for row in rows):
        return rows
    return [
        tuple(bool(value) if position in flags and value is not None else value for position, value in enumerate(row))
        for row in rows
    ]


def _as_on_sqlite(value: Any) -> Any:
    return float(value) if isinstance(value, Decimal) else value
