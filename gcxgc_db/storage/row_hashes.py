"""Hashes of the values in rows, by which a change that we did not make is noticed.

A row with the column `row_hashes` is a *holder*. It holds one hash per table: of itself, and of the rows that
belong to it and to no nearer holder. So a step holds those of its results, and a run those of its chromatograms.

The hash is part of the archive's format. It is the same on both databases and for any order of rows and columns.
It passes over NULL, so a column or a table that is added later leaves it as it is.
It has 64 bits, which is ample against accidents and no defence against forgery.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from hashlib import blake2b
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    Connection,
    Executable,
    FromClause,
    Integer,
    Select,
    Table,
    Text,
    bindparam,
    cast,
    select,
    type_coerce,
    update,
)
from sqlalchemy.orm import Session
from sqlalchemy.types import NullType

from ..models import all_tables
from ..models.base import Base
from .inventory import enter
from .ownership import owner_key

COLUMN = "row_hashes"
HOLDERS_PER_QUERY = 2000
ROWS_PER_BATCH = 10_000
NUMERIC_TYPES = ("integer", "big_integer", "double", "boolean")

Hashes = dict[str, str]
Values = NDArray[Any] | Sequence[Any]
Words = NDArray[np.uint64]


def holder_tables() -> list[Table]:
    """The tables whose rows hold hashes."""
    return [table for table in all_tables() if COLUMN in table.c]


@cache
def holder_of(table: Table) -> Table | None:
    """The table that holds the hashes of a table's rows. Blobs, keyed by their own, and the inventory have none."""
    if COLUMN in table.c:
        return table
    key = owner_key(table)
    return holder_of(key.column.table) if key else None


def holder_ids(table: Table) -> Select[Any]:
    """Selects, for each row of a table, the id of its holder."""
    source: FromClause = table
    while COLUMN not in table.c and (key := owner_key(table)):
        table = key.column.table
        if COLUMN in table.c:
            return select(key.parent).select_from(source)
        source = source.join(table, key.parent == key.column)
    return select(table.c.id)


def present_hashes(session: Session, holder: Table, ids: Sequence[int]) -> dict[int, Hashes]:
    """The hashes of some holders' rows as they are now."""
    connection = session.connection()
    hashes: dict[int, Hashes] = {each: {} for each in ids}
    for some in _in_batches(ids):
        is_filled = connection.execute(_which_tables_are_filled(holder), {"low": min(some), "high": max(some)}).one()
        for table in compress(_tables_under(holder), is_filled):
            for owner, total in present_sums(session, table, some).items():
                hashes[owner][table.name] = as_hash(total)
    return hashes


def present_sums(session: Session, table: Table, ids: Sequence[int]) -> dict[int, int]:
    """For those of a batch of holders that have rows in a table: the sum of the rows' words."""
    sums: dict[int, int] = defaultdict(int)
    for rows in _fetch(session.connection(), _rows(table), {"ids": ids}):
        owners, *columns = zip(*rows, strict=True)
        distinct, position = np.unique(owners, return_inverse=True)
        totals = np.zeros(len(distinct), np.uint64)
        np.add.at(totals, position, hash_rows(table, dict(zip(_hashed_columns(table), columns, strict=True))))
        for owner, total in zip(distinct.tolist(), totals.tolist(), strict=True):
            sums[owner] += total
    return sums


def hash_rows(table: Table, columns: Mapping[str, Values]) -> Words:
    """One word per row: the sum over its cells, each mixed with its column's name, and mixed again."""
    kinds = _hashed_columns(table)
    words, is_given = zip(*(_as_words(values, kinds[name]) for name, values in columns.items()), strict=True)
    names = np.array([_hash_value(name) for name in columns], np.uint64)
    return _mix((_mix(np.array(words) ^ names[:, None]) * np.array(is_given)).sum(axis=0))


def as_hash(total: int) -> str:
    """The hash of the rows whose words have this sum."""
    return f"{total % 2**64:016x}"


def stored_hashes(session: Session, holder: Table, ids: Sequence[int]) -> dict[int, Hashes]:
    """The hashes that some holders were last given."""
    stored = {}
    for some in _in_batches(ids):
        for owner, hashes in session.connection().execute(
            select(holder.c.id, holder.c[COLUMN]).where(holder.c.id.in_(some))
        ):
            stored[owner] = hashes if isinstance(hashes, dict) else {}
    return stored


def changed_tables(session: Session, holder: Table, ids: Sequence[int] | None = None) -> dict[int, list[str]]:
    """For those of some holders, or of all, whose rows do not match their hashes: in which tables."""
    if ids is None:
        ids = session.scalars(select(holder.c.id).order_by(holder.c.id)).all()
    present = present_hashes(session, holder, ids)
    return {
        owner: sorted(name for name in stored | present[owner] if stored.get(name) != present[owner].get(name))
        for owner, stored in stored_hashes(session, holder, ids).items()
        if stored != present[owner]
    }


def write_hashes(session: Session, holder: Table, hashes: dict[int, Hashes]) -> None:
    """Give holders their hashes."""
    if hashes:
        statement = update(holder).where(holder.c.id == bindparam("holder"))
        session.connection().execute(statement, [{"holder": owner, COLUMN: each} for owner, each in hashes.items()])


def store_hashes(session: Session, holder: Table, ids: Sequence[int]) -> None:
    """Take some new holders' rows to be right as they are, and enter the holders in the inventory."""
    for some in _in_batches(ids):
        write_hashes(session, holder, present_hashes(session, holder, some))
        enter(session, holder, some)


def store_missing_hashes(session: Session) -> None:
    """Give hashes to every holder that has none."""
    for holder in holder_tables():
        store_hashes(session, holder, session.scalars(select(holder.c.id).where(holder.c[COLUMN].is_(None))).all())


def _fetch(connection: Connection, statement: Executable, parameters: dict[str, Any]) -> Iterator[Sequence[Any]]:
    """Rows in batches. SQLite's cursor streams by itself, and its tuples cost half of what SQLAlchemy's rows do."""
    is_sqlite = connection.dialect.name == "sqlite"
    options = {} if is_sqlite else {"yield_per": ROWS_PER_BATCH}
    with connection.execute(statement, parameters, execution_options=options) as result:
        source: Any = result.cursor if is_sqlite else result
        while rows := source.fetchmany(ROWS_PER_BATCH):
            yield rows


def _in_batches(ids: Sequence[int]) -> Iterator[list[int]]:
    return (list(ids[start : start + HOLDERS_PER_QUERY]) for start in range(0, len(ids), HOLDERS_PER_QUERY))


@cache
def _tables_under(holder: Table) -> list[Table]:
    # The tables that may not be loaded yet all belong to steps.
    tables = all_tables() if holder.name == "step" else Base.metadata.sorted_tables
    return [table for table in tables if holder_of(table) is holder]


@cache
def _which_tables_are_filled(holder: Table) -> Executable:
    """A step writes to few of the many tables that steps own, and one statement finds them."""
    span = bindparam("low", type_=Integer), bindparam("high", type_=Integer)
    owners = map(holder_ids, _tables_under(holder))
    return select(*(each.where(each.selected_columns[0].between(*span)).exists() for each in owners))


@cache
def _hashed_columns(table: Table) -> dict[str, str]:
    """The kind of each, by name."""
    return {column.name: column.type.__visit_name__.lower() for column in table.c if column.name != COLUMN}


@cache
def _rows(table: Table) -> Select[Any]:
    """The holder's id, then each value as the driver gives it, so that not even a damaged one fails to convert."""
    values = [
        (cast(table.c[name], Text) if kind == "json" else type_coerce(table.c[name], NullType())).label(f"of_{name}")
        for name, kind in _hashed_columns(table).items()
    ]
    owners = holder_ids(table)
    return owners.where(owners.selected_columns[0].in_(bindparam("ids", expanding=True))).add_columns(*values)


def _as_words(values: Values, kind: str) -> tuple[Words, NDArray[np.bool_]]:
    """A word for each value, and which values are not NULL."""
    if kind in NUMERIC_TYPES:
        try:
            numbers = np.array(values, np.float64) + 0.0  # SQLite does not keep the sign of a zero.
            return numbers.view(np.uint64), ~np.isnan(numbers)
        except ValueError:
            pass  # SQLite lets damage put text among numbers.
    hash_one = _hash_json if kind == "json" else _hash_value
    known = {value: hash_one(value) for value in set(values) if value is not None}
    words = np.array([known.get(value, 0) for value in values], np.uint64)
    return words, words != 0


def _hash_json(text: str) -> int:
    """The same however it is spaced and ordered. JSON's own null counts as NULL."""
    try:
        value = json.loads(text)
    except ValueError:
        return _hash_value(text)
    return 0 if value is None else _hash_value(json.dumps(value, sort_keys=True))


def _hash_value(value: Any) -> int:
    if isinstance(value, datetime):
        value = value.isoformat(" ", "microseconds")  # As SQLite stores it.
    data = value if isinstance(value, bytes) else str(value).encode()
    return int.from_bytes(blake2b(data, digest_size=8).digest(), "little")


def _mix(words: Words) -> Words:
    """The output function of SplitMix64, after which each bit depends on all."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))
