"""Copying a whole archive: backups, and moving between SQLite and PostgreSQL."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, LargeBinary, Table, func, select, text
from sqlalchemy.orm import Session

from ..drafts import drafting
from ..errors import ArchiveError
from ..models import Base
from .bulk import insert_columns
from .database import Database
from .schema import create_schema, require_current, stored_revision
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
    """Copy one consistent state into a new or empty archive. A copy that fails leaves nothing behind."""
    if target.path and not target.path.exists():
        with _new_archive(target.path) as draft:
            _copy_rows(source, draft)
            draft.set_journal_mode("WAL")
    else:
        with target.locked():
            _copy_rows(source, target)


def back_up(database: Database, path: Path) -> None:
    """Write a verified copy as one SQLite file, while others keep working. The file appears only once it is whole."""
    with _new_archive(path) as copy:
        if database.path:
            _copy_pages(database, copy)
            require_sound(copy, f"No backup was written, because {database}")
        else:
            _copy_rows(database, copy)


def back_up_unchecked(database: Database, path: Path) -> None:
    """Copy a SQLite archive of any version, checking only the file's own structure."""
    with _new_archive(path) as copy:
        _copy_pages(database, copy)
        with copy.reading() as session:
            if session.scalar(text("PRAGMA integrity_check(1)")) != "ok":
                raise ArchiveError(f"{database} is damaged. Restore a backup.")


def _copy_rows(source: Database, target: Database) -> None:
    """Make the tables, fill them and verify them, all in one transaction."""
    is_new = stored_revision(target) is None
    if not is_new:
        require_current(target)
    tables = Base.metadata.sorted_tables
    with source.reading() as reading, target.writing(keep_hashes=False) as writing:
        if is_new:
            create_schema(writing)
        if any(writing.execute(select(*table.primary_key).limit(1)).first() for table in tables):
            raise ArchiveError(
                f"{target} is not empty. Copy into a new archive, or move one study with `gcxgc study export`."
            )
        for table in tables:
            sent = 0
            for columns in _explained(source, row_batches(reading, table)):
                insert_columns(writing, table, **columns)
                sent += _checksum(columns)
            if sent != sum(map(_checksum, row_batches(writing, table))):
                raise ArchiveError(f"The table {table.name} changed on its way into {target}, so nothing was copied.")
        continue_numbering(writing, tables)
        require_sound(writing, f"Nothing was copied, because {source}")


def _explained(database: Database, batches: Iterator[Columns]) -> Iterator[Columns]:
    """Batches whose failures name their own archive."""
    try:
        with database.explaining():
            yield from batches
    except ValueError as error:  # SQLite lets damage put anything where JSON or a date belongs.
        raise ArchiveError(
            f"{database} has a value that was changed outside gcxgc and cannot be read. Run `gcxgc db verify`."
        ) from error


def _copy_pages(database: Database, copy: Database) -> None:
    """SQLite's own online backup, in one step, so that it copies one state."""
    with database.explaining(), closing(database.engine.raw_connection()) as source:
        driver: Any = source.driver_connection
        with copy.explaining(), closing(copy.engine.raw_connection()) as target:
            try:
                driver.backup(target.driver_connection)
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorname.startswith(("SQLITE_CORRUPT", "SQLITE_IOERR_READ")):
                    raise ArchiveError(f"{database} cannot be read: {error}. Run `gcxgc db verify`.") from error
                raise
    # In write-ahead mode, other programs could not open the copy on a read-only disk.
    copy.set_journal_mode("DELETE")


@contextmanager
def _new_archive(path: Path) -> Iterator[Database]:
    """A draft that gets its name once it is whole. Messages call it by that name."""
    if path.exists():
        raise ArchiveError(f"{path} exists already. A backup never overwrites a file: choose another name.")
    if not path.parent.is_dir():
        raise ArchiveError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if Path(f"{path}-wal").exists():  # SQLite would take it for the new file's log.
        raise ArchiveError(f"{path}-wal is left from an earlier archive of that name. Move it away first.")
    with drafting(path) as file, closing(Database(file)) as draft:
        try:
            yield draft
        except ArchiveError as error:
            raise ArchiveError(str(error).replace(str(draft), str(path))) from error


def _checksum(columns: Columns) -> int:
    """A sum over rows, so that it does not depend on how a database sorts text."""
    hashable = ([json.dumps(v) if isinstance(v, dict | list) else v for v in values] for values in columns.values())
    return sum(map(hash, zip(*hashable, strict=True)))
