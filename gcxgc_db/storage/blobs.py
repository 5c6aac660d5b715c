"""Parquet files inside the database, keyed and checked by their SHA-256. PyArrow is loaded when one is opened."""

from collections.abc import Mapping
from hashlib import sha256
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select
from sqlalchemy.orm import Session

from ..errors import ArchiveError
from ..models.signals import Blob
from .upsert import insert_missing

if TYPE_CHECKING:
    import pyarrow as pa
    import pyarrow.parquet as pq


def table_of(columns: Mapping[str, NDArray[Any]], metadata: Mapping[str, str] | None = None) -> "pa.Table":
    """Vectors of numbers or booleans as a table. PyArrow's own conversions would load pandas, which takes longer."""
    import pyarrow as pa

    arrays = []
    for values in columns.values():
        stored = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
        arrays.append(
            pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(stored)])
        )
    fields = [pa.field(name, array.type, nullable=False) for name, array in zip(columns, arrays, strict=True)]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields, metadata))


def column_of(table: "pa.Table", name: str) -> NDArray[Any]:
    """A column of numbers or booleans, none of them null. The vector may be read-only."""
    import pyarrow as pa

    if not len(table):
        return np.asarray(table[name].to_numpy())
    column = table[name].chunk(0) if table[name].num_chunks == 1 else pa.concat_arrays(table[name].chunks)
    data = np.frombuffer(memoryview(column.buffers()[1]).toreadonly(), np.uint8)
    if column.type == pa.bool_():
        return np.unpackbits(data, bitorder="little").view(bool)[column.offset :][: len(column)]
    dtype = np.dtype({"float": "float32", "halffloat": "float16"}.get(str(column.type), str(column.type)))
    return np.frombuffer(data, dtype, len(column), column.offset * dtype.itemsize)


def encode_table(table: "pa.Table", row_group_size: int | None = None) -> bytes:
    """A table as a zstd Parquet file, without loss."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    sink = pa.BufferOutputStream()
    # Splitting floats into byte planes lets zstd use the likeness of neighbouring values.
    floats = [field.name for field in table.schema if pa.types.is_floating(field.type)]
    pq.write_table(
        table,
        sink,
        compression="zstd",
        use_dictionary=False,
        use_byte_stream_split=floats,
        row_group_size=row_group_size,
        write_statistics=row_group_size is not None,  # They only serve to pass over row groups.
    )
    return bytes(sink.getvalue())


def decode_table(data: bytes) -> "pa.Table":
    """The table in a blob."""
    return open_parquet(data).read(use_threads=False)


def open_parquet(data: bytes) -> "pq.ParquetFile":
    """A blob, to be decoded in parts."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    return pq.ParquetFile(pa.BufferReader(data))


def store_blob(session: Session, data: bytes) -> str:
    """Store bytes unless they are there already, and return their key."""
    key = sha256(data).hexdigest()
    insert_missing(session, Blob, [{"sha256": key, "n_bytes": len(data), "data": data}])
    return key


def read_blob(session: Session, key: str, owner: str) -> bytes:
    """A blob's bytes, checked against its key. `owner` names what is damaged if they differ."""
    data = session.scalar(select(Blob.data).where(Blob.sha256 == key))
    if data is None or sha256(data).hexdigest() != key:
        raise ArchiveError(
            f"The stored data of {owner} is damaged. Importing its original file again repairs it; "
            "`gcxgc db verify` lists everything that is affected."
        )
    return data
