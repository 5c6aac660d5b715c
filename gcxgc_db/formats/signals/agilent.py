"""Agilent ChemStation files: a detector's .ch (versions 8, 30, 81, 130, 179, 181) and a mass spectrometer's .ms."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.files import Layout
from ...domain.signal import Ions, Signal
from ..tables.dates import parse_stamp
from .scans import pieces
from .source import IONS_PER_PIECE, FormatError, Source, check_points, cut_short, naming

CH_VERSIONS = (8, 30, 81, 130, 179, 181)
MS_VERSION = 2
# Versions over 100 have a longer header, with text in UTF-16. Each pair is an offset in the old one and in the new.
TEXTS = {
    "sample": (24, 858),
    "operator": (148, 1880),
    "date": (178, 2391),
    "instrument": (208, 2492),
    "method": (228, 2574),
    "unit": (580, 4172),
    "signal": (596, 4213),
}
NEW_HEADER_BYTES = 6144
SCAN_HEAD_WORDS, SCAN_TAIL_WORDS = 9, 5


def agilent_version(head: bytes) -> int | None:
    """The version that a ChemStation file starts with."""
    found = re.match(rb"\x01(\d)\0\0|\x02(\d\d)\0|\x03(\d\d\d)", head)
    return int(found[found.lastindex or 0]) if found else None


def read_agilent(source: Source) -> list[Signal]:
    """The one channel of a .ch or .ms file; none if nothing was recorded in it."""
    with source.open() as stream:
        header = stream.read(NEW_HEADER_BYTES)
    version = _checked_version(header)
    if version == MS_VERSION:
        signal = _scans(source, header)
    else:
        check_points((source.size - NEW_HEADER_BYTES) // 8)
        signal = _channel(source.plain_path.read_bytes(), version)
        if signal and signal.interval_s and version in (179, 181):
            _check_complete(header, len(signal.values), signal.interval_s)
    return [_described(signal, header, version)] if signal else []


def read_channel(data: bytes) -> Signal | None:
    """The channel in the bytes of a .ch file that is known to be whole."""
    version = _checked_version(data[:NEW_HEADER_BYTES])
    signal = _channel(data, version)
    return signal and _described(signal, data, version)


def _checked_version(header: bytes) -> int:
    version = agilent_version(header)
    if version is None or version not in (MS_VERSION, *CH_VERSIONS):
        raise FormatError(
            f"it is an Agilent file of version {version or 'unknown'}; .ch versions {', '.join(map(str, CH_VERSIONS))} "
            f"and .ms version {MS_VERSION} can be read. Export it as AIA/ANDI netCDF."
        )
    if len(header) < (NEW_HEADER_BYTES if version > 100 else 512):
        raise cut_short("it ends within its header")
    return version


def _described(signal: Signal, header: bytes, version: int) -> Signal:
    names = [name for name in TEXTS if version != MS_VERSION or TEXTS[name][0] < 256]
    metadata = {name: text for name in names if (text := _text(header, TEXTS[name][version > 100], version > 100))}
    layout = Layout("an Agilent .ms file" if version == MS_VERSION else f"an Agilent .ch file of version {version}")
    acquired = parse_stamp(metadata.get("date", ""))
    return replace(signal, unit=metadata.get("unit"), acquired=acquired, metadata=metadata, layout=layout)


def _text(header: bytes, offset: int, is_wide: bool) -> str:
    data = header[offset + 1 : offset + 1 + header[offset] * (1 + is_wide)]
    return data.decode("utf-16-le" if is_wide else "cp1252", "replace").split("\0")[0].strip()


def _channel(file: bytes, version: int) -> Signal | None:
    header = file[:NEW_HEADER_BYTES]
    begin = NEW_HEADER_BYTES if version > 100 else (struct.unpack_from(">i", header, 264)[0] - 1) * 512
    if begin < 0:
        raise ValueError("its header points to no values")
    data = memoryview(file)[begin:]
    if not data:
        return None
    if len(data) % (8 if version == 179 else 2):
        raise cut_short("it ends within a value")
    if version == 179:
        counts = np.frombuffer(data, "<f8")
    else:
        words = np.frombuffer(data, ">i2").astype(np.int64)
        counts = _from_second_differences(words) if version in (81, 181) else _from_differences(words)
    first_ms, last_ms = struct.unpack_from(">2f" if version in (81, 179, 181) else ">2i", header, 282)
    if len(counts) < 2 or not last_ms > first_ms:
        raise FormatError("its header has no end time, as when the run is still being recorded.")
    interval_s = (last_ms - first_ms) / 1000 / (len(counts) - 1)
    intercept, slope = struct.unpack_from(">2d", header, 4724 if version > 100 else 636)
    if version == 8 and struct.unpack_from(">i", header, 542)[0] in (1, 2, 3):
        intercept, slope = 0.0, 1.33321110047553  # These revisions have a fixed scale, and none in the header.
    elif version == 30 and (revision := struct.unpack_from(">i", header, 542)[0]) in (1, 2):
        intercept, slope = 0.0, 1.0 if revision == 1 else 0.00240841663372301
    values = counts * (slope or 1.0) + (0.0 if np.isnan(intercept) else intercept)
    return Signal(values, first_ms / 1000, interval_s)


def _check_complete(header: bytes, count: int, interval_s: float) -> None:
    """The values run to the end of the file, so one that is cut short would pass for a slower recording.

    The header's count cannot show that, as it is often wrong. Its sampling interval, a fraction, can.
    """
    numerator, denominator = struct.unpack_from(">2H", header, 4122)
    (claimed,) = struct.unpack_from(">I", header, 278)
    expected = round((count - 1) * interval_s * denominator / numerator) + 1 if numerator and denominator else claimed
    rate_hz = 1 / interval_s
    is_round = abs(float(f"{rate_hz:.2g}") / rate_hz - 1) < 2e-5
    if expected > count * 1.0001 + 2 and (abs(claimed - expected) <= 2 or not is_round):
        raise cut_short(f"it has {count:,} of about {expected:,} points")


def _from_second_differences(words: Ints) -> Floats:
    """Each word changes the slope. 32767 announces a 48-bit absolute value, and resets the slope."""
    marks: list[int] = []
    for position in np.flatnonzero(words == 32767).tolist():
        if not marks or position > marks[-1] + 3:
            marks.append(position)
    at = np.array(marks, np.int64)
    if marks and marks[-1] + 3 >= len(words):
        raise cut_short("it ends within a value")
    absolute = (words[at + 1] << 32) + ((words[at + 2] & 0xFFFF) << 16) + (words[at + 3] & 0xFFFF)
    changes = np.delete(words, np.concatenate([at + 1, at + 2, at + 3]))
    resets = at - 3 * np.arange(len(at))
    return _running_sum(_running_sum(changes, resets, 0), resets, absolute).astype(float)


def _running_sum(steps: Ints, resets: Ints, restart: Ints | int) -> Ints:
    """A cumulative sum that takes the values `restart` at the positions `resets`."""
    total, jumps = np.cumsum(steps), np.zeros(len(steps), np.int64)
    jumps[resets] = np.diff(restart - total[resets], prepend=0)
    return total + np.cumsum(jumps)


def _from_differences(words: Ints) -> Floats:
    """Records of a marked count and that many differences. −32768 announces a 32-bit absolute value."""
    values, level, stream = [], 0, iter(words.tolist())
    try:
        while (head := next(stream)) >> 12 == 1:
            for _ in range(head & 0xFFF):
                step = next(stream)
                level = (next(stream) << 16) + (next(stream) & 0xFFFF) if step == -32768 else level + step
                values.append(level)
    except StopIteration:
        raise cut_short("its last record is missing") from None
    if head:
        raise ValueError(f"no record follows point {len(values):,}")
    return np.array(values, float)


def _scans(source: Source, header: bytes) -> Signal | None:
    # Positions are in 16-bit words, counted from 1. A directory of the scans follows the last one.
    directory, position = ((words - 1) * 2 for words in struct.unpack_from(">2I", header, 260))
    claimed = struct.unpack_from(">I", header, 278)[0] or struct.unpack_from("<H", header, 322)[0]
    if position < 256:
        raise FormatError("its header points to no scans, as when the run is still being recorded.")
    found: list[tuple[int, int, int]] = []
    size = source.size
    with source.open() as stream:
        while position < directory if directory > 0 else len(found) < claimed:
            stream.seek(position)
            words, time_ms, count = struct.unpack(">HI6xH", stream.read(14).ljust(14, b"\0"))
            if position + max(2 * words, 14) > size:
                raise cut_short(f"it ends within scan {len(found) + 1:,} of {claimed:,}")
            if words < SCAN_HEAD_WORDS + 2 * count + SCAN_TAIL_WORDS:
                raise ValueError(f"scan {len(found) + 1:,} is shorter than its ions")
            found.append((position // 2, time_ms, count))
            check_points(len(found))
            position += 2 * words
    if not found:
        return None
    starts, times_ms, counts = np.array(found).T
    ions, totals = partial(_stream_ions, source, starts + SCAN_HEAD_WORDS, counts), np.zeros(len(found))
    for piece in ions():
        totals += np.bincount(piece.scan, piece.intensity, len(totals))
    return Signal(totals, recorded_times_s=times_ms / 1000, ions=ions if counts.any() else None, channel="MS")


def _stream_ions(source: Source, starts: Ints, counts: Ints) -> Iterator[Ions]:
    used = np.flatnonzero(counts)
    with naming(source.path), source.open() as stream:
        for part in pieces(starts[used], 2 * IONS_PER_PIECE):
            scans = used[part]
            first, sizes = starts[scans], counts[scans]
            stream.seek(2 * int(first[0]))
            words = np.frombuffer(stream.read(2 * int(first[-1] + 2 * sizes[-1] - first[0])), ">u2")
            # Each scan lists its pairs from the highest mass down, so they are taken from its end.
            at = np.repeat(first - first[0] + 2 * (np.cumsum(sizes) - 1), sizes) - 2 * np.arange(sizes.sum())
            packed = words[at + 1].astype(np.int64)  # A 14-bit mantissa under a 2-bit power of 8.
            intensity = (packed & 0x3FFF) << 3 * (packed >> 14)
            yield Ions(np.repeat(scans, sizes), words[at] / 20, intensity.astype(np.float32))
