"""Reading the files of a run. This runs on worker threads, and never touches the archive."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...domain.signal import SourceFile
from ...errors import InputError, suggestion
from ...formats.peak_tables import VendorPeaks, is_peak_table, read_peak_table
from ...formats.study import DeclaredFile
from ...parameters.tables import PeakColumns, TableSettings

if TYPE_CHECKING:
    from ...storage.signals import NewChromatogram


@dataclass(frozen=True)
class Reading:
    """All that decides how a run's files are read."""

    detector: str
    rate_hz: float | None
    period_s: float | None
    peak_columns: PeakColumns
    settings: TableSettings

    @property
    def of_tables(self) -> dict[str, Any]:
        """The part that matters to a peak table, as its step records it."""
        settings = self.settings.model_dump(exclude_none=True, include={"encoding", "decimal"})
        return {"modulated": self.period_s is not None, **settings, **self.peak_columns.model_dump(exclude_none=True)}


@dataclass(frozen=True)
class ReadFile:
    """A file's channels or its peaks, ready to be stored."""

    file: DeclaredFile
    source: SourceFile
    channels: list["NewChromatogram"]
    table: VendorPeaks | None
    notices: list[str]


def read_file(file: DeclaredFile, reading: Reading) -> ReadFile:
    """A signal or a peak table, told apart by its content."""
    from ...formats.signals import identify_source, is_signal

    try:
        stamp, source = _stamp(file.path), identify_source(file.path)
        if not is_signal(file.path) and is_peak_table(file.path, reading.peak_columns, file.sheet):
            table = read_peak_table(
                file.path, reading.period_s, reading.peak_columns, sheet=file.sheet, settings=reading.settings
            )
            read = ReadFile(file, source, [], table, table.notices)
        else:
            channels = _channels(file, reading)
            read = ReadFile(file, source, channels, None, _notices(file, channels, reading))
        if _stamp(file.path) != stamp:
            raise InputError(f"{file.path} changed while it was read. Is the instrument still writing it?")
    except OSError as error:
        raise InputError(f"{error.filename or file.path} cannot be read: {error.strerror or error}.") from None
    return read


def _channels(file: DeclaredFile, reading: Reading) -> list["NewChromatogram"]:
    from ...formats.signals import read_signals
    from ...storage.signals import pack_signals

    signals = read_signals(file.path, reading.settings, file.sheet)
    if file.channel and len(signals) == 1:
        signals = [replace(signals[0], channel=file.channel)]
    elif file.channel:
        names = [signal.channel or "" for signal in signals]
        if file.channel not in names:
            raise InputError(f"{file.path} has no channel '{file.channel}'. {suggestion(file.channel, names)}")
        signals = [signals[names.index(file.channel)]]
    return pack_signals(
        signals, str(file.path), detector=reading.detector, rate_hz=reading.rate_hz, period_s=reading.period_s
    )


def _notices(file: DeclaredFile, channels: list["NewChromatogram"], reading: Reading) -> list[str]:
    from ...methods.signal.period import period_warning

    notices = [notice for channel in channels for notice in channel.notices]
    if warning := period_warning(channels[0].trace, reading.period_s):
        notices.append(f"{file.path}: {warning}")
    return notices


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
