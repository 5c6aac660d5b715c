"""Raw signals, recognised by their content. docs/formats.md describes each format."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...domain.signal import Signal, SourceFile
from ...errors import InputError
from ...parameters.tables import DEFAULT_SETTINGS, TableSettings
from ..closed import why_closed
from ..tables.dates import in_utc
from .agilent import agilent_version, read_agilent
from .andi import read_andi
from .jcamp import is_jcamp, read_jcamp
from .mzml import is_mzml, read_mzml
from .netcdf import is_netcdf
from .openlab import is_openlab, read_openlab
from .scans import MAX_INTENSITY
from .source import FormatError, Source, check_points, naming
from .text import read_text_signals

__all__ = ["identify_source", "is_signal", "read_signals"]

CHANNEL_SUFFIXES = (".ch", ".ms", ".ch.gz", ".ms.gz")


def read_signals(path: Path, settings: TableSettings | None = None, sheet: str | None = None) -> list[Signal]:
    """Every detector channel in a file or an Agilent .D folder. `settings` and `sheet` apply to text and workbooks.

    A channel that cannot be used, beside others that can, is among them with its `fault`.
    """
    settings = settings or DEFAULT_SETTINGS
    if path.is_dir():
        signals = [signal for file in _channel_files(path) for signal in _read_channel_file(file, settings)]
    else:
        signals = _read_file(path, settings, sheet)
    if all(signal.fault for signal in signals):
        raise InputError(signals[0].fault if signals else f"{path} holds no recorded points.")
    return signals


def is_signal(path: Path) -> bool:
    """Whether something is an Agilent .D folder or in a format that only holds signals. Other text may be a table."""
    try:
        with naming(path):
            return bool(_channel_files(path) if path.is_dir() else _reader_for(Source(path)))
    except InputError:
        return False


def identify_source(path: Path) -> SourceFile:
    """The name, SHA-256 and size of a file. For a .D folder they cover its signals, which reprocessing leaves alone."""
    with naming(path):
        if path.is_dir():
            parts = [identify_source(file) for file in _channel_files(path)]
            listing = "".join(f"{part.sha256}  {part.name.lower()}\n" for part in parts)
            return SourceFile(path.name, hashlib.sha256(listing.encode()).hexdigest(), sum(p.n_bytes for p in parts))
        with path.open("rb") as stream:
            return SourceFile(path.name, hashlib.file_digest(stream, "sha256").hexdigest(), path.stat().st_size)


def _reader_for(source: Source) -> Callable[[Source], list[Signal]] | None:
    head = source.head
    if is_netcdf(head):
        return read_andi
    if agilent_version(head) is not None:
        return read_agilent
    if is_mzml(head):
        return read_mzml
    if is_jcamp(head):
        return read_jcamp
    if is_openlab(source):
        return read_openlab
    if head.startswith(b"PAR1"):
        from .parquet import read_parquet

        return read_parquet
    return None


def _read_file(path: Path, settings: TableSettings, sheet: str | None) -> list[Signal]:
    with naming(path), np.errstate(all="ignore"):
        source = Source(path)
        if not source.head:
            raise FormatError("the file is empty.")
        if reader := _reader_for(source):
            signals = reader(source)
        elif why := why_closed(path.name, source.head):
            raise FormatError(why)
        else:
            signals = read_text_signals(path, settings, sheet)
        return [_checked(signal, path, settings.time_zone, is_alone=len(signals) == 1) for signal in signals]


def _read_channel_file(file: Path, settings: TableSettings) -> list[Signal]:
    try:
        signals = _read_file(file, settings, None)
    except InputError as error:
        signals = [Signal(np.empty(0), fault=str(error))]
    return [replace(signal, channel=_channel_name(file)) for signal in signals]


def _checked(signal: Signal, path: Path, time_zone: str | None, *, is_alone: bool) -> Signal:
    check_points(len(signal.values))
    where = f"{path}" if is_alone else f"{path}, channel {signal.channel}"
    if not len(signal.values):
        return replace(signal, fault=f"{where}: it holds no recorded points.")
    if not (sound := np.abs(signal.values) < MAX_INTENSITY).all():
        count = f"{np.sum(~sound):,} of its values are missing or impossible"
        return replace(signal, fault=f"{where}: {count}, the first at point {np.argmin(sound) + 1:,}.")
    return replace(signal, acquired=signal.acquired and in_utc(signal.acquired, time_zone))


def _channel_files(folder: Path) -> list[Path]:
    with naming(folder):
        files = [file for file in folder.iterdir() if file.name.lower().endswith(CHANNEL_SUFFIXES) and file.is_file()]
    # macOS leaves a "._" twin beside each file that it copies; a snapshot is a partial copy of data.ms.
    if files := [file for file in files if not file.name.lower().startswith(("._", "snapshot"))]:
        return sorted(files, key=lambda file: file.name.lower())
    inside = {each.name.lower() for each in folder.iterdir()}
    if "acqdata" in inside:
        raise InputError(
            f"{folder} is a MassHunter run, whose AcqData cannot be read. "
            "Convert it to mzML with msconvert, or export it from MassHunter as AIA/ANDI netCDF."
        )
    if any(name.startswith("_func") for name in inside):
        raise InputError(f"{folder} is a Waters run, which cannot be read. Convert it to mzML with msconvert.")
    raise InputError(
        f"{folder} is a folder without Agilent .ch or .ms files. Name a run's .D folder or a file; "
        "export other vendors' folders as AIA/ANDI netCDF or mzML."
    )


def _channel_name(file: Path) -> str:
    stem = file.name.partition(".")[0].upper()
    return {"DATA": "MS", "DATASIM": "MS SIM"}.get(stem, stem)
