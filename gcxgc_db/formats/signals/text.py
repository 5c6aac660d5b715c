"""Traces as text or in a workbook: plain columns, a folded matrix, and the exports of ChemStation and LabSolutions."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...domain.arrays import Floats
from ...domain.signal import Signal
from ...parameters.tables import TableSettings
from ..tables import NumberBlock, decode_text, load, numbers_in, read_numbers
from ..tables.dates import parse_stamp
from ..tables.grid import is_workbook
from ..tables.numbers import parse_number
from .columns import MAX_CHANNELS, is_axis, matrix_in, role_of, signals_in
from .conventions import seconds_per_unit
from .source import FormatError, cut_short

SHIMADZU_SECTION = re.compile(r'\n"?\[(.+)\]"?[\t,; ]*(?=\n)')
CHEMSTATION_TITLE = re.compile(r'\n"?(?:Signal|TIC|Ion [\d.]+ \(.*?\)): ')
CHEMSTATION_CHANNEL = re.compile(r"(\w+)\.ch\b|^(Ion [\d.]+)|^TIC", re.IGNORECASE)
TOP_CHARACTERS = 4096


def read_text_signals(path: Path, settings: TableSettings, sheet: str | None) -> list[Signal]:
    """The channels in a text file or a workbook."""
    content = load(path, settings)
    if is_workbook(content.data):
        return _plain(read_numbers(content, settings, sheet))
    text = "\n" + decode_text(content.data, content.name, settings)
    if SHIMADZU_SECTION.search(text, 0, TOP_CHARACTERS) and re.search(r"\[.*Chromatogram|\[Header]", text):
        return _shimadzu(text, content.name, settings)
    if CHEMSTATION_TITLE.search(text, 0, TOP_CHARACTERS):
        return _chemstation(text, content.name, settings)
    block = numbers_in(text[1:], content.name, settings)
    return [replace(signal, notices=(*signal.notices, *_blank_lines(text, block))) for signal in _plain(block)]


def _blank_lines(text: str, block: NumberBlock) -> list[str]:
    """Without times, a line that lost its value cannot be told from a spare one, and it moves every later point."""
    if block.values.shape[1] > 1:
        return []
    blank = text.split("\n", block.first_row)[-1].rstrip('\n\t ,;"').count("\n") + 1 - len(block.values)
    if blank <= 0 or blank >= len(block.values) - 1:  # A double-spaced file has lost nothing.
        return []
    return [
        f"{blank} line(s) among its values hold no number and were passed over. If they are lost points, fill them in."
    ]


def _number(cell: str) -> float | None:
    return value if (value := parse_number(cell, ".")) is not None else parse_number(cell, ",")


def _plain(block: NumberBlock, unit_s: float | None = None) -> list[Signal]:
    values, above = block.values, [[cell for cell in row if cell] for row in block.above]
    if values.shape[1] > MAX_CHANNELS:
        if len(values) > 2:
            return [matrix_in(values, _axis_above(above, values.shape[1]))]
        values = values.T  # Rows serve as columns.
    width = values.shape[1]
    while above and len(above[-1]) == width and _number(above[-1][0]) is not None:
        # A row of data with a word in it, such as the `n.a.` that Chromeleon gives as its first step.
        values = np.vstack([[np.nan if (n := _number(cell)) is None else n for cell in above.pop()], values])
    signals = signals_in(_labels(above, width), list(values.T), unit_s)
    if above and re.match(r"[-+]?\.?\d", above[-1][0]):
        notice = f"its line '{' '.join(above[-1])[:60]}' is taken as a title, not as the first point."
        return [replace(signal, notices=(notice,)) for signal in signals]
    return signals


def _labels(above: list[list[str]], width: int) -> list[str]:
    """The header, joined with a row of units under it. The column of row numbers may lack a label."""
    last = above[-1] if above else []
    if len(last) == width - 1 > 1 and "time" in map(role_of, last):
        return ["", *last]
    if width == 1 < len(last) and role_of(last[0]) == "time" and all(_number(cell) is None for cell in last):
        raise FormatError(f"it has the columns {', '.join(last)}, but numbers in only one of them.")
    # A title line, such as `Interval (ms),10`, may have as many cells as the data. Channels may be named by numbers.
    is_title = any(_number(cell) is not None for cell in last) and not (width > 2 and role_of(last[0]) == "time")
    if len(last) != width or is_title or (width == 1 and role_of(last[0]) != "time"):
        return [""] * width
    if len(above) > 1 and len(above[-2]) == width and any(map(seconds_per_unit, last)) and len(last[0]) < 10:
        return [f"{name} ({unit.strip('()[]')})" for name, unit in zip(above[-2], last, strict=True)]
    return last


def _axis_above(above: list[list[str]], width: int) -> Floats | None:
    """The column labels over a matrix. Other numbers there are a damaged first row, which must not be lost."""
    numbers = np.array([number for cell in (above or [[]])[-1] if (number := _number(cell)) is not None])
    if len(numbers) < width / 2:
        return None
    if len(numbers) < width - 1 or not is_axis(numbers[1 - width :]):
        raise FormatError("the first row of its matrix lacks a value, or has one that is not a number.")
    return numbers[1 - width :]


def _section(text: str, start: int, stop: int, name: str, settings: TableSettings) -> NumberBlock:
    return numbers_in(text[start:stop], f"{name}, from line {text.count(chr(10), 0, start)}", settings)


def _chemstation(text: str, name: str, settings: TableSettings) -> list[Signal]:
    """A line names each signal, and its times in minutes follow."""
    starts = [found.start() + 1 for found in CHEMSTATION_TITLE.finditer(text)]
    stamp = re.search(r"\d+[ -][A-Za-z]{3}[ -]\d+,? +\d+:\d\d(:\d\d)?( [ap]m)?", text[: starts[0]])
    signals = []
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=True):
        found = CHEMSTATION_CHANNEL.search(text[start : start + 500].partition("\n")[0].lstrip('"'))
        channel = found and (found[1] or found[2] or "MS")
        block = replace(_section(text, start, stop, name, settings), above=[])
        signals += [replace(s, channel=channel, acquired=stamp and parse_stamp(stamp[0])) for s in _plain(block, 60.0)]
    return signals


def _shimadzu(text: str, name: str, settings: TableSettings) -> list[Signal]:
    """Sections under [titles]; those of chromatograms have some facts, and then times in minutes."""
    titles = list(SHIMADZU_SECTION.finditer(text))
    facts = re.findall(r'\n"?(Sample Name|Sample ID|Operator Name|Acquired|Application Name)"?[\t,;](.+)', text[:20000])
    metadata = {key: value.strip('\t,;" ') for key, value in facts}
    signals = []
    for title, stop in zip(titles, [*(each.start() for each in titles[1:]), len(text)], strict=True):
        is_empty = re.search(r"# of Points\W+0\b", text[title.end() : min(stop, title.end() + TOP_CHARACTERS)])
        if "Chromatogram" not in title[1] or is_empty:
            continue
        block = _section(text, title.end() + 1, stop, name, settings)
        given = {row[0]: row[1] for row in block.above if len(row) > 1}
        if (claimed := _number(given.get("# of Points", ""))) and claimed > len(block.values) + 1:
            raise cut_short(f"[{title[1]}] has {len(block.values):,} of {claimed:,.0f} points")
        if block.values.shape[1] < 2:
            raise FormatError(f"its section [{title[1]}] has no times beside its intensities.")
        inside = re.search(r"\((.+)\)", title[1])
        label = inside[1] if inside else given.get("m/z", "TIC")
        signals.append(
            Signal(
                block.values[:, 1] * (_number(given.get("Intensity Multiplier", "")) or 1),
                recorded_times_s=block.values[:, 0] * 60,
                channel="MS" if "TIC" in label and title[1].startswith("MS") else label,
                unit=given.get("Intensity Units") or None,
                acquired=parse_stamp(metadata.get("Acquired", "")),
                metadata=metadata,
            )
        )
    if not signals:
        raise FormatError("this LabSolutions export has no chromatogram. Export it with 'Chromatogram' ticked.")
    return signals if len(signals) > 1 else [replace(signals[0], channel=None)]
