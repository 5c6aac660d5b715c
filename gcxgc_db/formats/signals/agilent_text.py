"""Agilent's CSV exports, in which a title line starts each trace: those of ChemStation and of MassHunter."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...domain.files import Layout
from ...domain.signal import Signal
from ...parameters.tables import TableSettings
from ..parts import chosen_run, listed
from ..tables import NumberBlock, numbers_in
from ..tables.dates import parse_stamp
from ..tables.header import split_unit
from .columns import signals_in
from .conventions import seconds_per_unit
from .source import FormatError

_FACTS = r'"?Path"?[,;\t].*\n(?P<facts>.*)\n'
_CHEMSTATION = re.compile(rf'^(?:{_FACTS})?"?(?P<title>(?:Signal|TIC|Ion +[\d.]+ \(.*?\)): .*)\n', re.MULTILINE)
_CHEMSTATION_CHANNEL = re.compile(r"(\w+)\.ch\b|^(Ion +[\d.]+)|^TIC", re.IGNORECASE)
_CHEMSTATION_STAMP = re.compile(r"\d+[ -][A-Za-z]{3}[ -]\d+,? +\d+:\d\d(:\d\d)?( [ap]m)?")
_MASSHUNTER = re.compile(
    r'^(?:[" ]*#(?P<title>.*)\n)?[" ]*#Point[" ]*(?P<separator>[,;\t])'
    r'[" ]*(?P<x>X[^,;\t\n]*?)[" ]*[,;\t][" ]*(?P<y>Y[^,;\t\n]*?)[" ,;\t]*\n',
    re.MULTILINE | re.IGNORECASE,
)
# A title ends in the data file, whose name may hold spaces: "+ EIC(191) Scan crude oil.D".
_MASSHUNTER_TITLE = re.compile(
    r"(?P<trace>.*(?:\b(?:Scan|SIM|MRM|Signal(?: #\d+)?)|\)|=\S+)|.*) +(?P<run>\S.*\.d)\b.*", re.IGNORECASE
)


@dataclass(frozen=True)
class _Trace:
    """The lines that start a trace, the text of its numbers, and how to refer to them in a message."""

    start: re.Match[str]
    text: str
    name: str


def is_chemstation(top: str) -> bool:
    """Whether text that starts so is ChemStation's export of signals."""
    return _CHEMSTATION.search(top) is not None


def is_masshunter(top: str) -> bool:
    """Whether text that starts so is MassHunter's export of chromatograms."""
    return _MASSHUNTER.search(top) is not None


def read_chemstation(text: str, name: str, settings: TableSettings, run: str | None) -> list[Signal]:
    """One channel for each signal of a run. Times are in minutes."""
    traces = list(_traces(_CHEMSTATION, text, name))
    runs = [found[1] if (found := re.search(r": (.*)\\", trace.start["title"])) else "" for trace in traces]
    chosen = chosen_run(name, runs, run)
    above = _above(traces[0], text)
    traces = [trace for trace, own in zip(traces, runs, strict=True) if own == chosen]
    stamp = _CHEMSTATION_STAMP.search(traces[0].start["facts"] or text[: min(traces[0].start.start(), 4096)])
    signals: list[Signal] = []
    for trace in traces:
        found = _CHEMSTATION_CHANNEL.search(trace.start["title"])
        block = numbers_in(trace.text, trace.name, settings)
        signals += [
            replace(
                signal,
                channel=found and " ".join((found[1] or found[2] or "MS").split()),
                acquired=stamp and parse_stamp(stamp[0]),
                notices=_notices(block) + (() if signals else above),
                layout=Layout("a ChemStation export"),
            )
            for signal in signals_in([""] * block.values.shape[1], list(block.values.T), unit_s=60.0)
        ]
    return signals


def read_masshunter(text: str, name: str, settings: TableSettings, run: str | None) -> list[Signal]:
    """One channel for each chromatogram of a run. Spectra, which are exported alike, are passed over."""
    everything = list(_traces(_MASSHUNTER, text, name))
    traces = [trace for trace in everything if seconds_per_unit(trace.start["x"])]
    if not traces:
        raise FormatError(f"it is MassHunter's export of a spectrum, over {everything[0].start['x']}, not of a run.")
    titles = [_masshunter_title(trace) for trace in traces]
    chosen = chosen_run(name, (own for _, own in titles), run)
    signals = [
        replace(_masshunter_signal(trace, settings), channel=channel, metadata={"signal": channel} if channel else {})
        for trace, (channel, own) in zip(traces, titles, strict=True)
        if own == chosen
    ]
    first = signals[0] if len(signals) > 1 else replace(signals[0], channel=None)
    notices = _above(everything[0], text)
    if spectra := len(everything) - len(traces):
        notices += (f"its {spectra} block(s) of spectra were not read.",)
    return [replace(first, notices=first.notices + notices), *signals[1:]]


def _traces(pattern: re.Pattern[str], text: str, name: str) -> Iterator[_Trace]:
    starts = list(pattern.finditer(text))
    line = counted = 0
    for start, stop in zip(starts, [*(each.start() for each in starts[1:]), len(text)], strict=True):
        line += text.count("\n", counted, start.end())
        counted = start.end()
        yield _Trace(start, text[start.end() : stop], f"{name}, from line {line}")


def _above(first: _Trace, text: str) -> tuple[str, ...]:
    lines = [line for line in text[: first.start.start()].split("\n") if line.strip('\t,;" ') and line[:4] != "sep="]
    return (f"these lines above its first trace were not understood: {listed(lines, 3)}.",) if lines else ()


def _notices(block: NumberBlock) -> tuple[str, ...]:
    lines = [" ".join(cells).strip() for cells in block.above if cells != ["Start of data points"]]
    return (*block.notices, *([f"these lines under a title were passed over: {listed(lines, 3)}."] if lines else []))


def _masshunter_title(trace: _Trace) -> tuple[str | None, str]:
    """A trace's channel and its run."""
    title = (trace.start["title"] or "")[:500].strip('",;\t ')
    found = _MASSHUNTER_TITLE.fullmatch(title)
    description = re.sub(r"^[+-]\w* +| +Scan\b", "", found["trace"] if found else title, flags=re.IGNORECASE)
    return "MS" if description.upper() == "TIC" else description or None, found["run"] if found else ""


def _masshunter_signal(trace: _Trace, settings: TableSettings) -> Signal:
    x, y = trace.start.group("x", "y")
    has_split_numbers = trace.start["separator"] == "," and re.search(r"(?m)^\d+,\d+,-?\d+,-?\d", trace.text)
    block = numbers_in(_with_decimal_points(trace) if has_split_numbers else trace.text, trace.name, settings)
    if block.values.shape[1] != 3:
        raise FormatError(f"it has {block.values.shape[1]} columns under the three headings Point, {x} and {y}.")
    mended = ("its commas both separate the columns and are decimal commas. They were told apart by position.",)
    return Signal(
        block.values[:, 2].copy(),
        recorded_times_s=block.values[:, 1] * (seconds_per_unit(x) or 1),
        unit=split_unit(y)[1],
        notices=_notices(block) + (mended if has_split_numbers else ()),
        layout=Layout("a MassHunter export", {x: "time", y: "intensity"}, ("Point",)),
    )


def _with_decimal_points(trace: _Trace) -> str:
    """Where the comma is the decimal mark, MassHunter still separates with it: `0,2,003,9976` is 9976 at 2.003 min.

    A row of four parts has its decimals in the time, unless that time is a whole minute. The clock shows which.
    """
    rows = [line.strip(", ").split(",") for line in trace.text.split("\n") if line.strip(", ")]
    if odd := next((row for row in rows if not 3 <= len(row) <= 5), None):
        raise FormatError(f"it has decimal commas, and its row '{','.join(odd)[:60]}' cannot be split into three.")
    times = np.array([float(row[1] if len(row) == 3 else f"{row[1]}.{row[2]}") for row in rows])
    step = float(np.median(np.diff(times))) if len(rows) > 1 else 0.0
    has_fractional_values = any(len(row) == 5 for row in rows)
    lines = []
    for index, row in enumerate(rows):
        expected = times[index - 1] + step if index else times[min(1, len(rows) - 1)] - step
        is_off_the_clock = abs(times[index] - expected) > step > abs(int(row[1]) - expected)
        is_whole = len(row) == 3 or (len(row) == 4 and has_fractional_values and (is_off_the_clock or row[2] == "0"))
        time_parts = 1 if is_whole else 2
        time = ".".join(row[1 : 1 + time_parts])
        times[index] = float(time)
        lines.append(f"{row[0]},{time},{'.'.join(row[1 + time_parts :])}\n")
    return "".join(lines)
