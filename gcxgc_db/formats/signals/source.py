"""The bytes behind a signal: unpacking gzip, scratch files, and what every reader does with bad input."""

import errno
import gzip
import os
import struct
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ...domain.signal import MAX_POINTS
from ...errors import InputError

IONS_PER_PIECE = 1_000_000
HEAD_BYTES = 4096
MAX_UNPACKED_BYTES = 200 * 2**30
# Real signals shrink by 2 to 30 times. A small file may shrink by any factor.
MAX_EXPANSION, MAX_COLUMN_EXPANSION = 200, 2000
ALWAYS_UNPACKED_BYTES = 64 * 2**20
GZIP = b"\x1f\x8b"
SIGNS_OF_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    LookupError,
    TypeError,
    RuntimeError,
    ArithmeticError,
    struct.error,
    zlib.error,
)


class FormatError(Exception):
    """What is wrong with a file. `naming` adds which file it is."""


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Turn whatever a bad file provokes, in our code or in a library's, into an error that names the file."""
    try:
        yield
    except FormatError as error:
        raise InputError(f"{path}: {error}") from None
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    except SIGNS_OF_DAMAGE as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise InputError(f"{path} cannot be read, because the disk of {tempfile.gettempdir()} is full.") from None
        raise InputError(f"{path} is damaged or cut short ({error}). Copy or export it again.") from error


def cut_short(detail: str) -> FormatError:
    """The error for a file that ends too early."""
    return FormatError(f"the file is cut short: {detail}. Copy or export it again.")


def check_points(count: int) -> None:
    """Refuse a channel past the limit, before anything is allocated for it."""
    if count > MAX_POINTS:
        raise FormatError(f"it claims {count:,} points in one channel, and the limit is {MAX_POINTS:,}.")


def check_expansion(claimed_bytes: int, stored_bytes: int) -> None:
    """Refuse columns that claim far more than their file can hold. Times and masses alone shrink a great deal."""
    if claimed_bytes > max(ALWAYS_UNPACKED_BYTES, MAX_COLUMN_EXPANSION * stored_bytes):
        raise FormatError(
            f"it claims {claimed_bytes:,} bytes of values in {stored_bytes:,}, "
            f"which is past the limit of {MAX_COLUMN_EXPANSION:,} times."
        )


class ScratchFile:
    """A temporary file that lasts as long as something refers to this object."""

    def __init__(self) -> None:
        handle, name = tempfile.mkstemp(prefix="gcxgc-")
        os.close(handle)
        self.path = Path(name)
        weakref.finalize(self, self.path.unlink, missing_ok=True)


class Source:
    """A file's content, which can be opened any number of times. A gzipped file is unpacked to disk when needed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._unpacked: ScratchFile | None = None
        with path.open("rb") as stream:
            self._is_packed = stream.read(2) == GZIP
        with gzip.open(path) if self._is_packed else path.open("rb") as stream:
            self.head = stream.read(HEAD_BYTES)

    @property
    def plain_path(self) -> Path:
        """Where the content lies uncompressed."""
        if not self._is_packed:
            return self.path
        self._unpacked = self._unpacked or self._unpack()
        return self._unpacked.path

    @property
    def size(self) -> int:
        """The content's length in bytes."""
        return self.plain_path.stat().st_size

    def open(self) -> BinaryIO:
        """The content, from its start."""
        return self.plain_path.open("rb")

    def _unpack(self) -> ScratchFile:
        scratch = ScratchFile()
        with self.path.open("rb") as packed, gzip.open(packed) as stream, scratch.path.open("wb") as target:
            while block := stream.read(2**22):
                target.write(block)
                if target.tell() > min(max(ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * packed.tell()), MAX_UNPACKED_BYTES):
                    raise FormatError(
                        f"it unpacks to over {MAX_EXPANSION} times its size or over {MAX_UNPACKED_BYTES // 2**30} GB, "
                        "which is past the limit. If it is a real signal, unpack it first."
                    )
        return scratch
