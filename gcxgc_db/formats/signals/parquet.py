"""Parquet files, whose columns are understood as those of a text file are."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...domain.arrays import Floats
from ...domain.signal import MAX_IONS, Signal
from .columns import MAX_CHANNELS, role_of, scans_in, signals_in
from .source import IONS_PER_PIECE, FormatError, Source, check_expansion, check_points
from .wide import is_numbering, matrix_in, scans_by_row


def read_parquet(source: Source) -> list[Signal]:
    """The channels in the numeric columns."""
    with source.open() as stream:
        try:
            signals = _signals(pq.ParquetFile(stream, page_checksum_verification=True), source.size)
        except pa.ArrowException as error:
            raise ValueError(" ".join(str(error).split())) from None
    return [replace(each, layout=replace(each.layout, name=f"{each.layout.name} in Parquet")) for each in signals]


def _signals(file: pq.ParquetFile, file_bytes: int) -> list[Signal]:
    numeric = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal)
    names = [field.name for field in file.schema_arrow if any(test(field.type) for test in numeric)]
    if not names or not (rows := file.metadata.num_rows):
        raise FormatError("this Parquet file holds no numbers.")
    check_expansion(8 * rows * len(names), file_bytes)
    if "mz" in map(role_of, names):
        if rows > MAX_IONS:
            raise FormatError(f"it claims {rows:,} ions, and the limit is {MAX_IONS:,}.")
        return [scans_in(_batches(file, names))]
    is_wide = len(names) > MAX_CHANNELS
    check_points(rows * len(names) if is_wide else rows)
    table = file.read(names, use_threads=False)
    columns = [_floats(table[name]) for name in names]
    if is_wide and (scans := scans_by_row(names, np.column_stack(columns))):
        return [scans]
    if is_wide and is_numbering(names[1:-1]):  # A frame's index is stored as its first or last column.
        return [matrix_in(np.column_stack(columns))]
    if is_wide and "time" not in map(role_of, names):
        raise FormatError(f"none of its {len(names)} columns holds times, and their names do not number a matrix.")
    return signals_in(names, columns)


def _batches(file: pq.ParquetFile, names: list[str]) -> Iterator[dict[str, Floats]]:
    for group in range(file.num_row_groups):
        for batch in file.iter_batches(IONS_PER_PIECE, [group], names, use_threads=False):
            yield {name: _floats(batch[name]) for name in names}


def _floats(column: pa.Array) -> Floats:
    exact = column if column.type == pa.float32() else column.cast(pa.float64(), safe=False)
    return np.asarray(exact.to_numpy(zero_copy_only=False))
