"""A run's file, which is a signal or a peak table. Importing, drafting and inspecting all read it here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..domain.signal import Signal
from ..errors import InputError, suggestion
from ..parameters.tables import DEFAULT_SETTINGS, PeakColumns, TableSettings
from .peak_tables import ANY_PERIOD, VendorPeaks, is_peak_table, read_peak_table
from .peak_tables.columns import UNMAPPED
from .tables import load
from .tables.grid import is_workbook, sheet_names


@dataclass(frozen=True)
class Reading:
    """All that decides how a run's files are read. The defaults are for a file of which nothing is known."""

    detector: str = ""
    rate_hz: float | None = None
    period_s: float | None = ANY_PERIOD
    peak_columns: PeakColumns = UNMAPPED
    settings: TableSettings = DEFAULT_SETTINGS
    is_per_sample: bool = False
    """Whether `peak_columns` names this run's own columns in a table of many samples."""

    @property
    def of_tables(self) -> dict[str, Any]:
        """The part that matters to any peak table, as its step records it."""
        settings = self.settings.model_dump(exclude_none=True, include={"encoding", "decimal"})
        columns = self.peak_columns.model_dump(exclude_none=True)
        per_sample = {"per_sample": True} if self.is_per_sample else {}
        return {"modulated": self.period_s is not None, **settings, **columns, **per_sample}


def sheets_of(path: Path) -> Sequence[str | None]:
    """The sheets of a workbook that has several. Any other file has only the sheet None."""
    from .signals import is_signal

    if path.is_dir() or is_signal(path) or not is_workbook(load(path, first_bytes=8).data):
        return [None]
    names = [name.strip() for name in sheet_names(load(path))]
    return names if len(names) > 1 else [None]


def holds_peaks(path: Path, sheet: str | None, channel: str | None, reading: Reading) -> bool:
    """Whether a file is read as a peak table."""
    from .signals import is_signal

    if is_signal(path):
        return False
    return is_peak_table(path, reading.peak_columns, sheet, channel=channel, settings=reading.settings)


def read_run_file(path: Path, sheet: str | None, channel: str | None, reading: Reading) -> VendorPeaks | list[Signal]:
    """The peaks or the channels in a file. `sheet` names one of its runs, and `channel` one of that run's signals."""
    from .signals import read_signals

    if holds_peaks(path, sheet, channel, reading):
        return read_peak_table(
            path,
            reading.period_s,
            reading.peak_columns,
            sheet=sheet,
            channel=channel,
            detector=reading.detector,
            is_per_sample=reading.is_per_sample,
            settings=reading.settings,
        )
    signals = read_signals(path, reading.settings, sheet)
    if not channel:
        return signals
    if len(signals) == 1:
        return [replace(signals[0], channel=channel)]
    names = [signal.channel or "" for signal in signals]
    if channel not in names:
        raise InputError(f"{path} has no channel '{channel}'. {suggestion(channel, names)}")
    # What concerns the whole file is said with its first channel.
    chosen = signals[names.index(channel)]
    return [replace(chosen, notices=tuple(dict.fromkeys([*signals[0].notices, *chosen.notices])))]
