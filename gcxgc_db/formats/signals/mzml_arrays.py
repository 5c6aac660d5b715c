"""The binary arrays of mzML: base 64, zlib and MS-Numpress (Teleman et al., Mol. Cell. Proteomics 2014, 13, 1537)."""

import base64
import struct
import zlib
from collections.abc import Callable, Collection

import numpy as np

from ...domain.arrays import Floats
from .source import FormatError

NUMBER_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8", "MS:1000520": "<f2"}
ZLIB = {"MS:1000574", "MS:1002746", "MS:1002747", "MS:1002748"}
NO_COMPRESSION = "MS:1000576"


def decode_array(text: str, terms: Collection[str], compressions: dict[str, str], length: int) -> Floats:
    """The `length` numbers of an array, given its terms and the names of those among them that are compressions."""
    for term, name in compressions.items():
        if term not in (NO_COMPRESSION, *ZLIB, *NUMPRESS):
            raise FormatError(f"its arrays use '{name}', which cannot be read. Convert it with zlib compression.")
    data = base64.b64decode(text)
    if data and not ZLIB.isdisjoint(terms):
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(data, 8 * length + 64)
        if not unpacker.eof:
            raise ValueError(f"an array does not unpack to the {length:,} values that it claims")
    if not data:
        values: Floats = np.empty(0, "<f4")
    elif numpress := next((NUMPRESS[term] for term in terms if term in NUMPRESS), None):
        return _of_length(numpress(data), length)
    elif number_type := next((NUMBER_TYPES[term] for term in terms if term in NUMBER_TYPES), None):
        values = np.frombuffer(data, number_type)
    else:
        raise FormatError("one of its arrays does not say what type of number it holds.")
    return _of_length(values if values.dtype in (np.float32, np.float64) else values.astype(float), length)


def _of_length(values: Floats, length: int) -> Floats:
    if len(values) != length:
        raise ValueError(f"an array has {len(values):,} values but claims {length:,}")
    return values


def _half_byte_integers(data: bytes) -> list[int]:
    """Each starts with how many leading half-bytes are 0 (or, plus 8, are F); the others follow, lowest first."""
    digits, position, numbers = data.hex(), 0, []
    while position < len(digits) and (position < len(digits) - 1 or digits[position] != "0"):
        head = int(digits[position], 16)
        leading = "0" * head if head <= 8 else "f" * (head - 8)
        rest = digits[position + 1 : position + 9 - len(leading)]
        numbers.append(int.from_bytes(bytes.fromhex(leading + rest[::-1]), signed=True))
        position += 9 - len(leading)
    return numbers


def _linear(data: bytes) -> Floats:
    first = np.frombuffer(data[8:16], "<u4").astype(np.int64)
    if len(first) == 2:
        slopes = np.cumsum([first[1] - first[0], *_half_byte_integers(data[16:])])
        first = np.cumsum(np.append(first[0], slopes))
    return np.asarray(first / struct.unpack_from(">d", data)[0])


def _positive_integers(data: bytes) -> Floats:
    return np.array([number % 2**32 for number in _half_byte_integers(data)], float)


def _short_logged(data: bytes) -> Floats:
    return np.asarray(np.expm1(np.frombuffer(data[8:], "<u2") / struct.unpack_from(">d", data)[0]))


NUMPRESS: dict[str, Callable[[bytes], Floats]] = {
    "MS:1002312": _linear,
    "MS:1002746": _linear,
    "MS:1002313": _positive_integers,
    "MS:1002747": _positive_integers,
    "MS:1002314": _short_logged,
    "MS:1002748": _short_logged,
}
