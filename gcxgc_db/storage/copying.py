"""Copying a whole archive: backups, and moving between SQLite and PostgreSQL."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sqlalchemy import ColumnElement, LargeBinary, Table, func, select
from sqlalchemy.orm import Session

from ..errors import ArchiveError
from ..models import Base
from .bulk import insert_columns
from .database import Database
from .schema import require_current
from .verify import require_sound

Columns = dict[str, list[Any]]


def row_batches(session: Session, table: Table, *where: ColumnElement[bool]) -> Iterator[Columns]:
    """A table's rows in the order of its key, as columns, in batches of bounded size."""
    holds_bytes = any(isinstance(column.type, LargeBinary) for column in table.c)
    size = 2 if table.name == "blob" else 2000 if holds_bytes else 20_000
    statement = select(table).where(*where).order_by(*table.primary_key).execution_options(yield_per=size)
    for rows in session.connection().execute(statement).partitions(size):
        yield dict(zip(table.c.keys(), map(list, zip(*rows, strict=True)), strict=True))


def continue_numbering(session: Session, tables: Sequence[Table]) -> None:
    """After rows were inserted with their ids, let PostgreSQL number new ones from the highest."""
    if session.get_bind().dialect.name == "postgresql":
        for table in tables:
            if (key := table.autoincrement_column) is not None:
                sequence = func.pg_get_serial_sequence(f'"{table.name}"', key.name)
                session.execute(select(func.setval(sequence, func.coalesce(func.max(key), 0) + 1, False)))


def copy_archive(source: Database, target: Database) -> None:
    """Copy one consistent state into a new or empty archive, in one transaction, and check it row by row."""
    require_current(target, create=True)
    tables = Base.metadata.sorted_tables
    with target.locked(), source.reading() as reading, target.writing(keep_hashes=False) as writing:
        if any(writing.execute(select(*table.primary_key).limit(1)).first() for table in tables):
            raise ArchiveError(
                f"{target} is not empty. Copy into a new archive, or move one study with `gcxgc study export`."
            )
        for table in tables:
            sent = 0
            for columns in row_batches(reading, table):
                insert_columns(writing, table, **columns)
                sent += _checksum(columns)
            if sent != sum(map(_checksum, row_batches(writing, table))):
                raise ArchiveError(f"The table {table.name} changed on its way into {target}, so nothing was copied.")
        continue_numbering(writing, tables)
    require_sound(target, f"The copy in {target}")


def back_up(database: Database, path: Path) -> None:
    """Write a verified copy as one SQLite file, while others keep working. The file appears only once it is whole."""
    with _new_file(path) as draft, closing(Database(draft)) as copy:
        if database.path:
            _copy_pages(database, draft)
            require_sound(copy, f"No backup was written, because {database}")
        else:
            copy_archive(database, copy)


def back_up_unchecked(database: Database, path: Path) -> None:
    """Copy a SQLite archive of any version, checking only the file's own structure."""
    with _new_file(path) as draft:
        _copy_pages(database, draft)
        with database.explaining(), closing(sqlite3.connect(draft)) as copy:
            if copy.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
                raise ArchiveError(f"{database} is damaged. Restore a backup.")


def _copy_pages(database: Database, path: Path) -> None:
    """SQLite's own online backup, in one step, so that it copies one state."""
    with (
        database.explaining(),
        closing(database.engine.raw_connection()) as source,
        closing(sqlite3.connect(path)) as copy,
    ):
        driver: Any = source.driver_connection
        driver.backup(copy)


@contextmanager
def _new_file(path: Path) -> Iterator[Path]:
    if path.exists():
        raise ArchiveError(f"{path} exists already. A backup never overwrites a file: choose another name.")
    if not path.parent.is_dir():
        raise ArchiveError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    with TemporaryDirectory(prefix=".partial-", dir=path.parent) as folder:
        yield Path(folder, path.name)
        Path(folder, path.name).replace(path)


def _checksum(columns: Columns) -> int:
    """A sum over rows, so that it does not depend on how a database sorts text."""
    hashable = ([json.dumps(v) if isinstance(v, dict | list) else v for v in values] for values in columns.values())
    return sum(map(hash, zip(*hashable, strict=True)))
