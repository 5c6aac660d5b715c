"""Slices of the variables in a netCDF file, read without loading or mapping the whole.

Classic files (CDF-1, 2 and 5) are parsed here: SciPy's reader loads or maps everything, and the C library reads a file
that is cut short as zeros. netCDF-4 goes through h5py.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .source import FormatError, Source, check_expansion, cut_short

CLASSIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
HDF5 = b"\x89HDF\r\n\x1a\n"
TYPES = dict(enumerate(["i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"], 1))
MAX_HEADER_BYTES = 2**24
MAX_CHUNK_BYTES = 2**30
BLOCK_BYTES = 2**24


@dataclass(frozen=True)
class Variable:
    """A numeric variable, flattened."""

    shape: tuple[int, ...]
    attributes: Mapping[str, Any]
    read_stored: Callable[[int, int], NDArray[Any]]

    @property
    def size(self) -> int:
        """The number of values."""
        return math.prod(self.shape)

    def read(self, first: int = 0, stop: int | None = None) -> NDArray[Any]:
        """Some values, with the scale factor and offset applied. Unscaled floats keep their precision."""
        values = self.read_stored(first, self.size if stop is None else stop)
        values = values.astype(values.dtype.newbyteorder("="), copy=False)
        if values.dtype.kind == "i" and str(self.attributes.get("_Unsigned")).lower() == "true":
            values = values.view(f"u{values.itemsize}")
        # Going through the text makes a single-precision 0.05 the 0.05 that was meant. Some writers put 0 for "none".
        scale = float(str(self.attributes.get("scale_factor", 1))) or 1
        offset = float(str(self.attributes.get("add_offset", 0)))
        if (scale, offset) != (1, 0):
            values = values.astype(float) * scale + offset
        return values if values.dtype in (np.float32, np.float64) else values.astype(float)


@dataclass(frozen=True)
class Dataset:
    """An open file. Names of variables and global attributes are in lower case."""

    attributes: Mapping[str, Any]
    variables: Mapping[str, Variable]


def is_netcdf(head: bytes) -> bool:
    """Whether a file that starts so is netCDF."""
    return head.startswith((*CLASSIC, HDF5))


@contextmanager
def open_netcdf(source: Source) -> Iterator[Dataset]:
    """The attributes and numeric variables of a file."""
    if source.head.startswith(HDF5):
        import h5py

        with h5py.File(source.plain_path, "r", locking=False) as file:
            yield _hdf5_dataset(file)
    else:
        with source.open() as stream:
            yield _classic_dataset(stream, source.size)


def _attribute(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.ravel()[0] if value.size else ""
    if isinstance(value, bytes):
        value = value.split(b"\0")[0]
        try:
            value = value.decode()
        except UnicodeDecodeError:
            value = value.decode("cp1252", "replace")
    return value.strip().encode(errors="replace").decode() if isinstance(value, str) else value


class _Header:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        self.version = self.take(4)[3]
        self.count_bytes = 8 if self.version == 5 else 4

    def take(self, length: int) -> bytes:
        if self.stream.tell() + length > MAX_HEADER_BYTES:
            raise FormatError(f"its netCDF header claims over {MAX_HEADER_BYTES // 2**20} MB, which is past the limit.")
        if len(data := self.stream.read(length + -length % 4)) < length:
            raise cut_short("it ends within its netCDF header")
        return data[:length]

    def number(self, length: int | None = None) -> int:
        return int.from_bytes(self.take(length or self.count_bytes))

    def names(self) -> Iterator[str]:
        """The name of each entry in a list; the caller reads the rest of the entry."""
        self.take(4)
        for _ in range(self.number()):
            if not (name := self.take(self.number())):
                raise ValueError("an entry of the header has no name")
            yield name.rstrip(b"\0").decode("latin-1")

    def attributes(self) -> dict[str, Any]:
        found = {}
        for name in self.names():
            dtype = np.dtype(TYPES[self.number(4)])
            data = self.take(self.number() * dtype.itemsize)
            found[name] = _attribute(data if dtype.kind == "S" else np.frombuffer(data, dtype))
        return found


def _classic_dataset(stream: BinaryIO, file_bytes: int) -> Dataset:
    header = _Header(stream)
    records = header.number()
    dimensions = [header.number() for _ in header.names()]
    attributes = {name.lower(): value for name, value in header.attributes().items()}
    entries = []
    for name in header.names():
        shape = [dimensions[header.number()] for _ in range(min(header.number(), 1024))]
        own, dtype, _ = header.attributes(), np.dtype(TYPES[header.number(4)]), header.number()
        entries.append((name.lower(), shape, own, dtype, header.number(4 if header.version == 1 else 8)))
    # Variables along the unlimited dimension, whose length is written as 0, are interleaved record by record.
    slabs = {begin: math.prod(shape[1:]) * dtype.itemsize for _, shape, _, dtype, begin in entries if shape[:1] == [0]}
    stride = sum(slab + (-slab % 4 if len(slabs) > 1 else 0) for slab in slabs.values())
    if stride and records == 256**header.count_bytes - 1:  # The writer was streaming, and never filled in the count.
        records = max(file_bytes - min(slabs), 0) // stride
    variables = {}
    for name, shape, own, dtype, begin in entries:
        if shape[:1] == [0]:
            shape, per_record, step = [records, *shape[1:]], math.prod(shape[1:]), stride
        else:
            per_record, step = 1, dtype.itemsize
        if dtype.kind != "S" and (size := math.prod(shape)):
            if (end := begin + (size // per_record - 1) * step + per_record * dtype.itemsize) > file_bytes:
                raise cut_short(f"its header claims {size:,} {name}, up to byte {end:,} of {file_bytes:,}")
            variables[name] = Variable(
                tuple(shape), own, partial(_read_records, stream, begin, dtype, per_record, step)
            )
    return Dataset(attributes, variables)


def _read_records(
    stream: BinaryIO, begin: int, dtype: np.dtype[Any], per_record: int, step: int, first: int, stop: int
) -> NDArray[Any]:
    low, high, at_once = first // per_record, -(-stop // per_record), max(1, BLOCK_BYTES // step)
    values = np.empty((high - low, per_record), dtype.newbyteorder("="))
    for start in range(0, high - low, at_once):
        part = values[start : start + at_once]
        stream.seek(begin + (low + start) * step)
        data = stream.read((len(part) - 1) * step + per_record * dtype.itemsize)
        part[:] = np.ndarray(part.shape, dtype, data, strides=(step, dtype.itemsize))
    return values.ravel()[first - low * per_record : stop - low * per_record]


def _hdf5_dataset(file: Any) -> Dataset:
    import h5py

    def attributes(item: Any) -> dict[str, Any]:
        # Capitals mark the library's own bookkeeping, such as DIMENSION_LIST.
        return {name: _attribute(item.attrs[name]) for name in item.attrs if not name.isupper()}

    variables = {}
    for name in file:
        # Links and external storage would read other files than the one that the user named.
        item = file[name] if isinstance(file.get(name, getlink=True), h5py.HardLink) else None
        if isinstance(item, h5py.Dataset) and item.size and item.dtype.kind in "iuf":
            if item.external or item.is_virtual:
                raise FormatError(f"its variable {name} is kept in another file.")
            if item.id.get_storage_size():
                variables[name.lower()] = Variable(item.shape, attributes(item), partial(_read_hdf5, item))
    return Dataset({name.lower(): value for name, value in attributes(file).items()}, variables)


def _read_hdf5(item: Any, first: int, stop: int) -> NDArray[Any]:
    if item.chunks and math.prod(item.chunks) * item.dtype.itemsize > MAX_CHUNK_BYTES:
        raise FormatError(f"its variable {item.name} has chunks past the limit of {MAX_CHUNK_BYTES // 2**30} GB.")
    check_expansion(item.nbytes, item.id.get_storage_size())
    if not item.shape:
        return np.atleast_1d(item[()])
    axis = next((axis for axis, length in enumerate(item.shape) if length > 1), 0)
    inner = math.prod(item.shape[axis + 1 :])
    low = first // inner
    rows = item[(*[0] * axis, slice(low, -(-stop // inner)))]
    return np.asarray(rows).ravel()[first - low * inner : stop - low * inner]
