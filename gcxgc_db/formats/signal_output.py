"""Writing chromatograms: columns as CSV or Parquet, and ANDI netCDF. Everything streams, and nothing is rounded."""

import struct
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..domain.signal import Ions, Trace
from ..errors import InputError
from .output import replacing

ANDI_SUFFIXES = (".cdf", ".nc")
COLUMN_SUFFIXES = (".csv", ".parquet")
MAX_ANDI_IONS = 2**31 - 1

Columns = Mapping[str, NDArray[Any]]
# A variable's dimension (None for a scalar), values and attributes.
Variables = Mapping[str, tuple[str | None, NDArray[Any], Mapping[str, str]]]


def trace_columns(trace: Trace) -> Columns:
    """Times and intensities. The file's own times get a column too where rounding or faults set them apart."""
    times, recorded = trace.times_s.round(9), trace.recorded_times_s
    if recorded is None:
        return {"time_s": times, "intensity": trace.values}
    if np.allclose(times, recorded, rtol=0, atol=1e-3 * trace.interval_s):
        return {"time_s": recorded, "intensity": trace.values}
    return {"time_s": times, "recorded_time_s": recorded, "intensity": trace.values}


def scan_columns(trace: Trace, pieces: Iterable[Ions], scans: range) -> Iterator[Columns]:
    """One row per ion of a range of scans, in parts. An empty scan has one row, without m/z."""
    times, done = trace_columns(trace)["time_s"], scans.start
    for ions in chain(pieces, [Ions(np.empty(0, np.int64), np.empty(0), np.empty(0))]):
        stop = int(ions.scan[-1]) + 1 if len(ions.scan) else scans.stop
        empty = done + np.flatnonzero(np.bincount(ions.scan - done, minlength=stop - done) == 0)
        at, done = np.searchsorted(ions.scan, empty), stop
        scan = np.insert(ions.scan, at, empty)
        mz, intensity = (np.insert(values.astype(float), at, np.nan) for values in (ions.mz, ions.intensity))
        yield {"scan": scan, "time_s": times[scan], "mz": mz, "intensity": intensity}


def write_columns(path: Path, parts: Iterable[Columns]) -> None:
    """A .csv or .parquet file, from one or more parts with the same columns."""
    import pyarrow.csv
    import pyarrow.parquet

    is_csv = path.suffix.lower() == ".csv"

    def column(values: NDArray[Any]) -> pa.Array:
        # The short text of a single-precision number would read back as another double.
        return pa.array(values.astype(float) if is_csv and values.dtype.kind == "f" else values, from_pandas=True)

    tables = (pa.table({name: column(values) for name, values in part.items()}) for part in parts)
    first = next(tables)
    with replacing(path) as draft, draft.open("wb") as stream:
        if is_csv:
            stream.write(",".join(first.column_names).encode() + b"\n")
            options = pyarrow.csv.WriteOptions(include_header=False)
            writer = pyarrow.csv.CSVWriter(stream, first.schema, write_options=options)
        else:
            writer = pyarrow.parquet.ParquetWriter(stream, first.schema, compression="zstd", write_page_checksum=True)
        with writer:
            for table in chain([first], tables):
                writer.write_table(table)


def write_andi(path: Path, trace: Trace, title: str, unit: str | None, acquired: datetime | None) -> None:
    """ANDI chromatography. Values are single precision, as the standard has them, unless that would round them."""
    times, single = trace_columns(trace).get("recorded_time_s", trace.uneven_times_s), trace.values.astype(np.float32)
    flag = {"uniform_sampling_flag": "Y" if trace.uneven_times_s is None else "N"}
    variables = {
        "detector_maximum_value": (None, np.array(single.max()), {}),
        "detector_minimum_value": (None, np.array(single.min()), {}),
        "actual_run_time_length": (None, np.array(trace.end_s + trace.interval_s - trace.start_s), {}),
        "actual_sampling_interval": (None, np.array(float(trace.interval_s)), {}),
        "actual_delay_time": (None, np.array(float(trace.start_s)), {}),
        "ordinate_values": ("point_number", single if np.array_equal(single, trace.values) else trace.values, flag),
        **({} if times is None else {"raw_data_retention": ("point_number", times, {})}),
    }
    attributes = {
        "dataset_completeness": "C1",
        "aia_template_revision": "1.0",
        "netcdf_revision": "2.3",
        "sample_name": title,
        "injection_date_time_stamp": _stamp(acquired),
        "retention_unit": "seconds",
        "detector_unit": unit or "",
    }
    with replacing(path) as draft, draft.open("wb") as stream:
        _write_netcdf(stream, {"point_number": len(trace.values)}, attributes, variables, 0)


def write_andi_ms(
    path: Path, trace: Trace, pieces: Iterable[Ions], title: str, acquired: datetime | None, *, single: bool = False
) -> None:
    """ANDI-MS, with masses and intensities in double precision, or in `single` as instruments write them."""
    precision = np.dtype(">f4" if single else ">f8")
    scans, counts = len(trace.values), np.zeros(len(trace.values), np.int64)
    times = trace.times_s if trace.recorded_times_s is None else trace.recorded_times_s
    attributes = {
        "dataset_completeness": "C1+C2",
        "ms_template_revision": "1.0.1",
        "netcdf_revision": "2.3.2",
        "experiment_title": title,
        "experiment_date_time_stamp": _stamp(acquired),
        "raw_data_mass_format": "Float" if single else "Double",
        "raw_data_intensity_format": "Float" if single else "Double",
    }

    def write_all_but_ions(stream: BinaryIO) -> None:
        variables = {
            "scan_acquisition_time": ("scan_number", times, {"units": "Seconds"}),
            "total_intensity": ("scan_number", trace.values.astype(float), {}),
            "actual_scan_number": ("scan_number", np.arange(scans, dtype=np.int32), {}),
            "scan_index": ("scan_number", (np.cumsum(counts) - counts).astype(np.int32), {}),
            "point_count": ("scan_number", counts.astype(np.int32), {}),
            "mass_values": ("point_number", np.empty(0, precision), {"units": "M/Z"}),
            "intensity_values": ("point_number", np.empty(0, precision), {"units": "Arbitrary Intensity Units"}),
        }
        stream.seek(0)
        _write_netcdf(stream, {"scan_number": scans, "point_number": 0}, attributes, variables, int(counts.sum()))

    # The ions are records at the end of the file, so what precedes them can be written again once they are counted.
    with replacing(path) as draft, draft.open("wb") as stream:
        write_all_but_ions(stream)
        for ions in pieces:
            counts += np.bincount(ions.scan, minlength=scans)
            if counts.sum() > MAX_ANDI_IONS:
                raise InputError(f"{path}: ANDI holds up to {MAX_ANDI_IONS:,} ions. Export the scans as .parquet.")
            stream.write(np.column_stack([ions.mz, ions.intensity]).astype(precision).tobytes())
        write_all_but_ions(stream)


def _stamp(acquired: datetime | None) -> str:
    return f"{acquired:%Y%m%d%H%M%S}+0000" if acquired else ""


def _write_netcdf(
    stream: BinaryIO, dimensions: Mapping[str, int], attributes: Mapping[str, str], variables: Variables, records: int
) -> None:
    """A classic netCDF file up to its records. The dimension of length 0 is theirs, and its variables come last."""

    def numbers(*values: int) -> bytes:
        return struct.pack(f">{len(values)}I", *values)

    def text(value: str) -> bytes:
        data = value.encode()
        return numbers(len(data)) + data + bytes(-len(data) % 4)

    def listing(tag: int, entries: list[bytes]) -> bytes:
        return numbers(tag if entries else 0, len(entries)) + b"".join(entries)

    def texts(given: Mapping[str, str]) -> bytes:
        return listing(12, [text(name) + numbers(2) + text(value) for name, value in given.items() if value])

    def header(begin: int) -> bytes:
        entries = []
        for name, (dimension, values, own) in variables.items():
            shape = [list(dimensions).index(dimension)] if dimension else []
            kind, size = {"int32": 4, "float32": 5, "float64": 6}[values.dtype.name], values.nbytes or values.itemsize
            entries.append(text(name) + numbers(len(shape), *shape) + texts(own) + numbers(kind, size, begin))
            begin += size
        axes = listing(10, [text(name) + numbers(length) for name, length in dimensions.items()])
        return b"CDF\x01" + numbers(records) + axes + texts(attributes) + listing(11, entries)

    stream.write(header(len(header(0))))
    for _, values, _ in variables.values():
        stream.write(values.astype(values.dtype.newbyteorder(">")).tobytes())
