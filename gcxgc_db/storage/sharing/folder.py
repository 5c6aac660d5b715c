"""The shared folder: `manifest.json`, `tables/`, `views/`, `blobs/` with the raw signals, and `other_blobs/`."""

import json
import re
from collections.abc import Iterable, Iterator
from hashlib import file_digest
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ValidationError
from sqlalchemy import JSON, MetaData, Table, select
from sqlalchemy.orm import Session

from ...drafts import drafting
from ...errors import InputError
from ...models import Base
from ...models.base import utc_now
from ...models.catalog import Study
from ...models.signals import Blob, Segment
from ...version import VERSION
from .. import schema
from ..blobs import read_blob
from ..bulk import insert_columns
from ..copying import Columns, row_batches
from ..database import Database
from ..frames import view_frame
from ..row_hashes import store_missing_hashes
from ..views import view_columns, view_names
from .selection import rows_of_study, select_study

FORMAT = "gcxgc-db study"
MANIFEST = "manifest.json"
FILE_NAME = re.compile(r"(tables|blobs|other_blobs|views)/\w+\.parquet", re.ASCII)
ARROW_TYPES = {
    "integer": pa.int64(),
    "big_integer": pa.int64(),
    "double": pa.float64(),
    "boolean": pa.bool_(),
    "datetime": pa.timestamp("us"),
    "large_binary": pa.binary(),
}


class Manifest(BaseModel):
    """What a folder holds, with the SHA-256 of each file."""

    format: str
    revision: str
    software_version: str
    exported_at: str
    study: str
    files: dict[str, str]


def write_folder(session: Session, study: Study, folder: Path) -> None:
    """Write a study into a folder that does not exist yet. It appears only once it is whole."""
    if folder.exists():
        raise InputError(f"{folder} exists already. Name a new folder.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with drafting(folder) as draft:
        for part in ("tables", "blobs", "other_blobs", "views"):
            (draft / part).mkdir(parents=True)
        selection = select_study(session, study)
        for table in Base.metadata.sorted_tables:
            mine = rows_of_study(table, selection)
            if table.name == "blob":
                # The raw signals lie apart, so that other programs can read all of them with one pattern.
                is_raw = Blob.sha256.in_(select(Segment.blob_sha256))
                for key, raw in session.execute(select(Blob.sha256, is_raw).where(mine)).all():
                    file = draft / ("blobs" if raw else "other_blobs") / f"{key}.parquet"
                    file.write_bytes(read_blob(session, key, f"study {study.name}"))
            else:
                _write_table(draft / f"tables/{table.name}.parquet", table, row_batches(session, table, mine))
        _write_views(session, study.name, draft / "views")
        manifest = Manifest(
            format=FORMAT,
            revision=schema.REVISION,
            software_version=VERSION,
            exported_at=f"{utc_now().isoformat()}Z",
            study=study.name,
            files={file.relative_to(draft).as_posix(): _digest(file) for file in sorted(draft.glob("*/*"))},
        )
        (draft / MANIFEST).write_text(manifest.model_dump_json(indent=1), encoding="utf-8")


def read_manifest(folder: Path) -> Manifest:
    """A folder's manifest, once every file in it has been checked."""
    try:
        manifest = Manifest.model_validate_json((folder / MANIFEST).read_text("utf-8-sig"))
    except (OSError, ValueError, ValidationError):
        raise InputError(f"{folder} is not an exported study: it has no readable {MANIFEST}.") from None
    if manifest.format != FORMAT or not re.fullmatch(r"\d{4}", manifest.revision):
        raise InputError(f"{folder / MANIFEST} was not written by `gcxgc study export`.")
    if manifest.revision > schema.REVISION:
        raise InputError(f"{folder} was exported by a newer gcxgc ({manifest.software_version}). Install that version.")
    for name, digest in manifest.files.items():
        if not FILE_NAME.fullmatch(name) or not (folder / name).is_file() or _digest(folder / name) != digest:
            raise InputError(f"{folder}: {name} is missing or has changed since the export. Copy the folder again.")
    return manifest


def load_folder(folder: Path, manifest: Manifest, scratch: Database) -> None:
    """Fill an empty database with the tables of the folder's own version, then upgrade it as any archive."""
    if manifest.revision == schema.REVISION:
        with scratch.writing(foreign_keys=False, keep_hashes=False) as session:
            schema.create_schema(session)
            _load_tables(session, Base.metadata, folder, manifest)
            store_missing_hashes(session)
        return
    schema.migrate(scratch, manifest.revision)
    with scratch.writing(foreign_keys=False, keep_hashes=False) as session:
        tables = MetaData()
        tables.reflect(session.connection())
        for column in (column for table in tables.tables.values() for column in table.c):
            if isinstance(column.type, JSON):
                column.type.none_as_null = True  # As in the models; reflection cannot know it.
        _load_tables(session, tables, folder, manifest)
    schema.migrate(scratch)


def _load_tables(session: Session, tables: MetaData, folder: Path, manifest: Manifest) -> None:
    for name in manifest.files:
        file = folder / name
        if name.startswith(("blobs/", "other_blobs/")):
            data = file.read_bytes()
            insert_columns(session, tables.tables["blob"], sha256=[file.stem], n_bytes=len(data), data=data)
        elif name.startswith("tables/"):
            try:
                for columns in _read_table(file, tables.tables[file.stem]):
                    insert_columns(session, tables.tables[file.stem], **columns)
            except (KeyError, ValueError, pa.ArrowException) as error:
                raise InputError(f"{file} is not a table of format {manifest.revision}: {error}") from None


def _kind(table: Table, column: str) -> str:
    return table.c[column].type.__visit_name__.lower()


def _write_table(path: Path, table: Table, batches: Iterable[Columns]) -> None:
    layout = pa.schema([(name, ARROW_TYPES.get(_kind(table, name), pa.string())) for name in table.c.keys()])  # noqa: SIM118
    with pq.ParquetWriter(path, layout, compression="zstd") as writer:
        for columns in batches:
            writer.write_table(pa.table(_convert_json(table, columns, json.dumps), layout))


def _read_table(path: Path, table: Table) -> Iterator[Columns]:
    with pq.ParquetFile(path) as file:
        for batch in file.iter_batches(10_000):
            yield _convert_json(table, batch.to_pydict(), json.loads)


def _convert_json(table: Table, columns: Columns, convert: Any) -> Columns:
    texts = [name for name in columns if _kind(table, name) == "json"]
    return columns | {name: [None if value is None else convert(value) for value in columns[name]] for name in texts}


def _write_views(session: Session, study: str, folder: Path) -> None:
    for view in view_names():
        if not view.endswith("_all") and "study" in view_columns(session.connection(), view):
            frame = view_frame(session, view, study=study)
            for name in frame.columns[frame.dtypes == "object"]:
                frame[name] = frame[name].map(
                    lambda value: json.dumps(value) if isinstance(value, dict | list) else value
                )
            if len(frame):
                frame.to_parquet(folder / f"{view}.parquet", compression="zstd", index=False)


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return file_digest(stream, "sha256").hexdigest()
