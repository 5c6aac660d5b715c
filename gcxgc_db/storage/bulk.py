"""Many rows at once, as columns, without an ORM object for each."""

import math
import sqlite3
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Integer, Select, Table, cast, func, select
from sqlalchemy.orm import Session

from ..models.base import Base
from .hash_keeping import before_inserting
from .row_hashes import Values
from .step_rows import note_inserted

# A value takes many times the memory as a Python object, so only this many rows are converted at once.
BATCH_ROWS = 20_000
# The types of column that a driver may hand over as text or as numbers.
CONVERTED = ("json", "datetime", "boolean")
STORED_AS_THEY_ARE = {int, bool, str, bytes, type(None)}
# Each statement has a cost in SQLite, and lets go of the GIL, which it must then win back from the workers.
# The sizes are few, so that the statements stay prepared.
ROWS_PER_STATEMENT = (256, 64, 16, 4, 1)


def insert_columns(session: Session, model: type[Base] | Table, /, **columns: Any) -> None:
    """Insert rows, in order. A column is an array, a list, or one value for all rows; NaN and infinity become NULL."""
    table = _table_of(model)
    count = _row_count(table, columns)
    before_inserting(session, table, columns)
    connection = session.connection()
    for start in range(0, count, BATCH_ROWS):
        size = min(BATCH_ROWS, count - start)
        batch = {
            name: _storable(given[start : start + size]) if _is_column(given) else [_plain(given)] * size
            for name, given in columns.items()
        }
        _insert(connection, table, batch)
        note_inserted(session, table, batch)


def insert_numbered(session: Session, model: type[Base], /, **columns: Any) -> NDArray[np.int64]:
    """As `insert_columns`, for a table whose rows get an id. Returns the ids, which ascend."""
    table = _table_of(model)
    count = _row_count(table, columns)
    connection = session.connection()
    if connection.dialect.name == "sqlite":  # It has one writer at a time.
        ids = np.arange(1, count + 1, dtype=np.int64) + (connection.scalar(select(func.max(table.c.id))) or 0)
    else:
        sequence = select(func.pg_get_serial_sequence(f'"{table.name}"', "id")).scalar_subquery()
        drawn = select(func.nextval(sequence)).select_from(func.generate_series(1, cast(count, Integer)))
        ids = np.sort(np.array(connection.scalars(drawn).all(), np.int64))
    insert_columns(session, table, id=ids, **columns)
    return ids


def select_columns(
    session: Session, statement: "Select[*tuple[Any, ...]]", *dtypes: type, **bound: Any
) -> list[NDArray[Any]]:
    """One array per selected column, of the given types. As `float`, NULL becomes NaN; use `object` for text.

    `bound` gives the values of a statement that was built beforehand, with `bindparam`.
    """
    parts: list[list[NDArray[Any]]] = [[np.empty(0, dtype) for dtype in dtypes]]
    with session.connection().execute(statement, bound) as result:
        # SQLAlchemy's rows take as long to make as the query does, so they are used only for their conversions.
        is_plain = not any(each.type.__visit_name__.lower() in CONVERTED for each in statement.selected_columns)
        source: Any = result.cursor if is_plain else result
        while rows := source.fetchmany(BATCH_ROWS):
            cells = np.fromiter(chain.from_iterable(rows), object).reshape(len(rows), -1)
            parts.append([column.astype(dtype) for column, dtype in zip(cells.T, dtypes, strict=True)])
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def as_stored(values: NDArray[Any]) -> NDArray[np.float64]:
    """Numbers as `select_columns` would give them back."""
    return np.where(np.isfinite(values), values, np.nan).astype(np.float64)


def _table_of(model: type[Base] | Table) -> Table:
    return model if isinstance(model, Table) else Base.metadata.tables[model.__tablename__]


def _is_column(given: Any) -> bool:
    return isinstance(given, np.ndarray | list)


def _row_count(table: Table, columns: Mapping[str, Any]) -> int:
    lengths = {len(values) for values in columns.values() if _is_column(values)}
    if len(lengths) != 1:
        raise ValueError(f"Columns for {table.name} have the lengths {lengths}.")
    return lengths.pop()


def _storable(values: Values) -> Values:
    """The values as they will be stored: an array without gaps, or a list of Python's own types."""
    if isinstance(values, np.ndarray):
        if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
            return _as_list(np.where(finite, values.astype(object), np.array(None)))
        if values.dtype.kind in "fiub":
            return values
    listed = _as_list(values)
    return listed if set(map(type, listed)) <= STORED_AS_THEY_ARE else [_plain(value) for value in listed]


def _as_list(values: Values) -> list[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else list(values)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _insert(connection: Connection, table: Table, batch: Mapping[str, Values]) -> None:
    dialect = connection.dialect
    columns = []
    for name, values in batch.items():
        column_type = table.c[name].type
        # The drivers take numbers, text and bytes as they are; dates and JSON need SQLAlchemy's conversion.
        is_converted = column_type.__visit_name__.lower() in ("json", "datetime")
        convert = column_type.dialect_impl(dialect).bind_processor(dialect) if is_converted else None
        column = list(map(convert, values)) if convert else _as_list(values)
        if dialect.name == "sqlite" and isinstance(values, list) and None in column:
            # SQLite stores NaN as NULL, and its driver binds a number many times faster than None.
            column = [math.nan if value is None else value for value in column]
        columns.append(column)
    target = f'"{table.name}" ({", ".join(map(dialect.identifier_preparer.quote, batch))})'
    cursor: Any = connection.connection.cursor()
    if dialect.name == "sqlite":
        _insert_into_sqlite(cursor, target, columns)
    else:
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in zip(*columns, strict=True):
                copy.write_row(row)


def _insert_into_sqlite(cursor: sqlite3.Cursor, target: str, columns: list[list[Any]]) -> None:
    width = len(columns)
    cells = [None] * (width * len(columns[0]))
    for index, column in enumerate(columns):
        cells[index::width] = column
    row = f"({', '.join('?' * width)})"
    start = 0
    for rows in ROWS_PER_STATEMENT:
        statement = f"INSERT INTO {target} VALUES {', '.join([row] * rows)}"
        while (end := start + rows * width) <= len(cells):
            cursor.execute(statement, cells[start:end])
            start = end
