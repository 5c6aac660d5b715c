"""Saying how a file would be read, without an archive."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..domain.arrays import Floats
from ..domain.files import Layout
from ..domain.image import Image
from ..domain.peaks import Peaks
from ..domain.signal import Signal, Trace
from ..errors import InputError
from ..methods.signal.folding import fold
from ..methods.signal.period import estimate_period, round_period
from ..methods.signal.timing import timed
from ..parameters.quantify import QuantifyParameters
from ..parameters.tables import TableSettings
from .kinetics import is_kinetics_table, read_kinetics_table
from .msp import is_msp, read_msp
from .parts import SeveralDetectorsError, SeveralRunsError
from .peak_tables import ANY_PERIOD, FeatureTableError, VendorPeaks, is_peak_table
from .peak_tables.times import period_of_peaks
from .runs import Reading, read_run_file, sheets_of
from .signals import is_signal
from .signals.agilent_text import is_chemstation
from .study import sheet_columns, standards
from .study.sample_sheet import read_sample_sheet
from .tables import OpenedTable
from .tables.reading import has_columns

Facts = Iterator[tuple[str, str]]


@dataclass(frozen=True)
class Part:
    """A channel, a table, or a run that cannot be read, with facts about it for a person to read."""

    name: str
    facts: list[tuple[str, str]]
    drawn: Image | Trace | Peaks | None = field(default=None, repr=False)
    """What a picture of it shows."""


def inspect_file(path: Path, sheet: str | None, channel: str | None, reading: Reading) -> list[Part]:
    """Each part of a file as an import would read it. If the file is only one part, a refusal is raised."""
    sheets = [sheet] if sheet else sheets_of(path)
    if len(sheets) == 1:
        return _parts(path, sheets[0], channel, reading)
    return [part for each in sheets for part in _parts_or_refusal(path, each, channel, reading)]


def _parts_or_refusal(path: Path, sheet: str | None, channel: str | None, reading: Reading) -> list[Part]:
    try:
        return _parts(path, sheet, channel, reading)
    except InputError as error:
        return [Part(_name(path, sheet, channel), [("refused", str(error))])]


def _parts(path: Path, sheet: str | None, channel: str | None, reading: Reading) -> list[Part]:
    name = _name(path, sheet, channel)
    if not path.is_dir() and not is_signal(path) and (facts := list(_of_other_table(path, sheet, reading.settings))):
        return [Part(name, facts)]
    try:
        content = read_run_file(path, sheet, channel, reading)
    except SeveralRunsError as error:
        return [part for run in error.runs for part in _parts_or_refusal(path, run, channel, reading)]
    except SeveralDetectorsError as error:
        if channel:
            raise
        return [part for each in error.channels for part in _parts_or_refusal(path, sheet, each, reading)]
    except FeatureTableError as error:
        facts = [("format", "a table with a column per sample"), ("samples", ", ".join(error.columns))]
        return [Part(name, [*facts, ("warning", str(error))])]
    if isinstance(content, VendorPeaks):
        return [Part(name, list(_of_peaks(content)), content.peaks)]
    return [_channel(_name(path, sheet, signal.channel), signal, reading) for signal in content]


def _name(path: Path, sheet: str | None, channel: str | None) -> str:
    return ", ".join(filter(None, [sheet, channel])) or path.name


def _of_layout(layout: Layout) -> Facts:
    yield "format", layout.name
    for heading, use in layout.used.items():
        yield "column", f"'{heading}'" if heading == use else f"'{heading}' is read as {use}"
    if layout.unused:
        yield "other columns", ", ".join(layout.unused)


def _of_other_table(path: Path, sheet: str | None, settings: TableSettings) -> Facts:
    """The facts of a file that is no run's; none if it may be one."""
    problems: list[str] = []
    unit = QuantifyParameters().amount_unit
    file = OpenedTable(path, sheet, settings)
    if has_columns(file, sheet_columns.REQUIRED, sheet_columns.ALIASES):
        # Some exports of a run also name its file and its sample.
        if is_chemstation(file.top) or is_peak_table(path, sheet=sheet):
            return
        runs, layout = read_sample_sheet(path, sheet, settings, unit, problems)
        yield from _of_layout(layout)
        yield "runs", f"{len(runs):,}"
    elif has_columns(file, standards.REQUIRED, {**standards.ALIASES, "role": ()}):
        listed, layout = standards.read_standards(path, sheet, settings, unit, problems)
        yield from _of_layout(layout)
        yield "standards", f"{len(listed):,}"
    elif is_kinetics_table(file):
        table, layout = read_kinetics_table(path, sheet, settings)
        yield from _of_layout(layout)
        yield "names", ", ".join(filter(None, dict.fromkeys(table.texts("name"))))
        yield "days", _span(table.numbers("day", problems), "")
    elif is_msp(file.top):
        library = read_msp(file.content)
        yield "format", "a library of spectra (MSP)"
        yield "spectra", f"{len(library):,}, of which {np.isfinite(library.retention_indices).sum():,} have an index"
    yield from (("problem", problem) for problem in problems)


def _of_peaks(table: VendorPeaks) -> Facts:
    peaks = table.peaks
    yield from _of_layout(table.layout)
    n_spectra = np.count_nonzero(np.diff(peaks.spectra.offsets)) if peaks.spectra else 0
    yield "peaks", f"{len(peaks):,}, of which {sum(map(bool, table.names)):,} have a name and {n_spectra:,} a spectrum"
    yield "total volume", f"{np.nansum(peaks.volume):.10g}"
    yield "times", _span(peaks.rt1_min, "min")
    if np.isfinite(peaks.rt2_s).any():
        yield "second times", _span(peaks.rt2_s, "s")
        yield "period", _period(period_of_peaks(peaks), "the grid of the first times")
    yield from (("warning", notice) for notice in table.notices)


def _channel(name: str, signal: Signal, reading: Reading) -> Part:
    if signal.fault:
        return Part(name, [("refused", signal.fault)])
    facts = list(_of_layout(signal.layout))
    if signal.acquired:
        facts.append(("acquired", f"{signal.acquired:%Y-%m-%d %H:%M:%S} UTC"))
    if signal.unit:
        facts.append(("unit", signal.unit))
    if signal.ions:
        facts.append(("ions", _of_ions(signal)))
    given_s = None if reading.period_s == ANY_PERIOD else reading.period_s
    try:
        result = timed(signal, name, reading.rate_hz, given_s)
    except InputError as error:
        facts += [("points", f"{len(signal.values):,}"), ("times", f"unknown. {str(error).removeprefix(f'{name}: ')}")]
        return Part(name, facts + [("warning", notice) for notice in signal.notices])
    trace = result.trace
    found_s = estimate_period(trace)
    facts += [
        ("points", f"{len(trace.values):,}"),
        ("total signal", f"{trace.values.sum(dtype=float):.10g}"),
        ("times", f"{_span(np.array([trace.start_s, trace.end_s]) / 60, 'min')}, from the {result.timed_by}"),
        ("rate", f"{1 / trace.interval_s:.6g} Hz"),
        ("period", _period(found_s, "the signal")),
        *(("warning", notice.removeprefix(f"{name}: ")) for notice in result.notices),
    ]
    part = Part(name, facts, trace)
    if not (period_s := given_s or (found_s and round_period(found_s))):
        return part
    try:
        return replace(part, drawn=fold(trace, period_s))
    except InputError as error:
        return replace(part, facts=[*facts, ("warning", str(error))])


def _of_ions(signal: Signal) -> str:
    count = 0
    lowest = math.inf
    highest = -math.inf
    for ions in signal.ions() if signal.ions else ():
        count += len(ions.mz)
        lowest = min(lowest, ions.mz.min(initial=math.inf))
        highest = max(highest, ions.mz.max(initial=-math.inf))
    return f"{count:,}, from m/z {lowest:g} to {highest:g}" if count else "none"


def _span(values: Floats, unit: str) -> str:
    known = values[np.isfinite(values)]
    return f"{round(known.min(), 3):g} to {round(known.max(), 3):g} {unit}".strip() if len(known) else "none"


def _period(period_s: float | None, source: str) -> str:
    return f"about {round_period(period_s):g} s, from {source}" if period_s else f"none shows in {source}"
