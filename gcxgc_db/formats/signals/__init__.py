"""Raw signals, recognised by their content. docs/formats.md describes each format."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...domain.signal import Signal, SourceFile
from ...errors import InputError
from ...parameters.tables import DEFAULT_SETTINGS, TableSettings
from ..tables.dates import in_utc
from .agilent import agilent_version, read_agilent
from .andi import read_andi
from .mzml import is_mzml, read_mzml
from .netcdf import is_netcdf
from .source import FormatError, Source, check_points, naming
from .text import read_text_signals

__all__ = ["identify_source", "is_signal", "read_signals"]

CHANNEL_SUFFIXES = (".ch", ".ms", ".ch.gz", ".ms.gz")
# Closed formats that users will try, by how they start.
UNREADABLE = {
    b"\x01\xa1F\0i\0n\0n\0": "a Thermo RAW file",
    b"SQLite format 3": "a database",
    b"%PDF": "a PDF document",
}


def read_signals(path: Path, settings: TableSettings | None = None, sheet: str | None = None) -> list[Signal]:
    """Every detector channel in a file or an Agilent .D folder. `settings` and `sheet` apply to text and workbooks."""
    settings = settings or DEFAULT_SETTINGS
    if path.is_dir():
        signals = [
            replace(signal, channel=_channel_name(file))
            for file in _channel_files(path)
            for signal in _read_file(file, settings, None)
        ]
    else:
        signals = _read_file(path, settings, sheet)
    if not signals:
        raise InputError(f"{path} holds no recorded points.")
    return signals


def is_signal(path: Path) -> bool:
    """Whether something is an Agilent .D folder or in a binary or XML signal format. Text may be a trace or a table."""
    try:
        with naming(path):
            return bool(_channel_files(path) if path.is_dir() else _reader_for(Source(path).head))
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


def _reader_for(head: bytes) -> Callable[[Source], list[Signal]] | None:
    if is_netcdf(head):
        return read_andi
    if agilent_version(head) is not None:
        return read_agilent
    if is_mzml(head):
        return read_mzml
    if head.startswith(b"PAR1"):
        from .parquet import read_parquet

        return read_parquet
    return None


def _read_file(path: Path, settings: TableSettings, sheet: str | None) -> list[Signal]:
    with naming(path), np.errstate(all="ignore"):
        source = Source(path)
        if not source.head:
            raise FormatError("the file is empty.")
        if kind := next((kind for start, kind in UNREADABLE.items() if source.head.startswith(start)), None):
            raise FormatError(f"it is {kind}, which cannot be read. Export the run as AIA/ANDI netCDF or mzML.")
        reader = _reader_for(source.head)
        signals = reader(source) if reader else read_text_signals(path, settings, sheet)
        for signal in signals:
            _check_values(signal)
        zone = settings.time_zone
        return [replace(signal, acquired=signal.acquired and in_utc(signal.acquired, zone)) for signal in signals]


def _check_values(signal: Signal) -> None:
    check_points(len(signal.values))
    if not len(signal.values):
        raise FormatError("it holds no recorded points.")
    if not (sound := np.abs(signal.values) < 1e36).all():
        raise FormatError(
            f"{np.sum(~sound):,} of its values are missing or impossible, the first at point {np.argmin(sound) + 1:,}."
        )


def _channel_files(folder: Path) -> list[Path]:
    with naming(folder):
        files = [file for file in folder.iterdir() if file.name.lower().endswith(CHANNEL_SUFFIXES) and file.is_file()]
    # macOS leaves a "._" twin beside each file that it copies; a snapshot is a partial copy of data.ms.
    if files := [file for file in files if not file.name.lower().startswith(("._", "snapshot"))]:
        return sorted(files, key=lambda file: file.name.lower())
    raise InputError(
        f"{folder} is a folder without Agilent .ch or .ms files. Name a run's .D folder or a file; "
        "export other vendors' folders, and MassHunter's AcqData, as AIA/ANDI netCDF or mzML."
    )


def _channel_name(file: Path) -> str:
    stem = file.name.partition(".")[0].upper()
    return {"DATA": "MS", "DATASIM": "MS SIM"}.get(stem, stem)
