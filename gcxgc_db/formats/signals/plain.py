"""Numbers under an ordinary header, or under none. What shape alone decides, and what is not understood, is said."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...domain.arrays import Floats
from ...domain.files import Layout
from ...domain.signal import Signal
from ..parts import listed
from ..tables import NumberBlock
from ..tables.grid import Cells
from ..tables.header import is_units
from ..tables.numbers import any_number
from .columns import FEWEST_POINTS, MAX_CHANNELS, is_axis, is_clock, role_of, signals_in
from .conventions import seconds_per_unit
from .source import FormatError
from .wide import is_numbering, matrix_in, scans_by_column, scans_by_row

MOST_BAD_ROWS = 5
_SIGNAL_WORDS = re.compile(r"signal|intensit|counts|value|abundance|response|tic\b|fid|^y\b|\b(pa|[mµu]v)\b", re.I)


def plain_signals(block: NumberBlock) -> list[Signal]:
    """The channels in a block of numbers."""
    is_wide = block.values.shape[1] > MAX_CHANNELS and len(block.values) > 2
    signals, preamble = _wide(block) if is_wide else _narrow(block)
    notices = list(block.notices)
    lines = [" ".join(filter(None, cells)) for cells in preamble if not cells[0].startswith("sep=")]
    if lines and re.match(r"[-+]?\.?\d", lines[-1]) and len(preamble) == len(block.above):
        notices.append(f"its line '{lines.pop()[:60]}' is taken as a title, not as the first point.")
    if lines:
        notices.append(
            f"these lines above its numbers were not understood, so no scale or rate in them is applied: "
            f"{listed(lines, 5)}."
        )
    texts = tuple(block.above[-1][position] or f"column {position + 1}" for position in block.texts)
    if texts:
        notices.append(f"these columns hold text, and are not stored: {listed(texts)}.")
    signals = [replace(each, layout=replace(each.layout, unused=(*each.layout.unused, *texts))) for each in signals]
    return [replace(signals[0], notices=(*signals[0].notices, *notices)), *signals[1:]]


def with_units_in_header(block: NumberBlock) -> NumberBlock:
    """The block without a row of units under its header. Those of time join their headings."""
    if len(block.above) < 2:
        return block
    *preamble, names, units = block.above
    if len(names) != len(units) or not is_units(units):
        return block
    header = [f"{name} ({unit})" if seconds_per_unit(unit) else name for name, unit in zip(names, units, strict=True)]
    return replace(block, above=[*preamble, header])


def not_a_signal(why: str, headings: Sequence[str]) -> FormatError:
    """The refusal of a table that is neither a signal nor a list of peaks under known headings."""
    if any(headings):
        return FormatError(
            f"it is no signal, because {why}, and its headings are not known as those of a peak table: "
            f"{listed(filter(None, headings), 12)}. If it lists peaks, name its columns under "
            '[setups.NAME.peak_columns] in the study file. With a column per sample, write volume = "{sample}" there.'
        )
    return FormatError(
        f"it is no signal, because {why}, and it has no header. If it lists peaks, add a first line that names its "
        "columns, such as rt1_min,rt2_s,volume. If it is a signal, head its times `time (min)` or `time (s)`."
    )


def _narrow(block: NumberBlock) -> tuple[list[Signal], list[Cells]]:
    """A few columns, and the rows above them that are not their header."""
    values = block.values.T if block.values.shape[1] > MAX_CHANNELS else block.values  # Rows may serve as columns.
    width = values.shape[1]
    above = list(block.above)
    while above and len(row := _filled(above[-1])) == width and any_number(row[0]) is not None:
        # A row of data with a word in it, such as the `n.a.` that Chromeleon gives as its first step.
        values = np.vstack([np.array([any_number(cell) for cell in row], float), values])
        above.pop()
    _refuse_bad_first_rows(above, width)
    labels, header_rows = _labels(above, block, width)
    if width == 1:
        return [_only_values(values[:, 0], labels[0])], above[: len(above) - header_rows]
    return _channels(labels, values, block), above[: len(above) - header_rows]


def _refuse_bad_first_rows(above: list[Cells], width: int) -> None:
    """Between a header and the first row of nothing but numbers, a row with a number in it is damaged data."""
    for header, row in pairwise(above[-MOST_BAD_ROWS:]):
        is_header = len(_filled(header)) >= width > 1 and role_of(header[0]) == "time" and not _has_number(header)
        if is_header and _has_number(row):
            raise FormatError(f"the row '{' '.join(row)[:60]}' under its header lacks a number.")


def _has_number(cells: Cells) -> bool:
    return any(any_number(cell) is not None for cell in cells)


def _only_values(values: Floats, heading: str) -> Signal:
    if role_of(heading) == "time" and heading != "x":  # R heads any vector x.
        raise FormatError(f"it has no column of intensities, only {heading}.")
    if heading:
        return Signal(values, layout=Layout("one column", {heading: "intensity"}))
    may_be_heading = len(values) > 1 and values[0] == 0 and values[1:].all()
    notices = ("its first line, 0, is read as a point. If it is the heading that pandas gives, delete it.",)
    layout = Layout("one column of intensities, to judge by its shape alone")
    return Signal(values, layout=layout, notices=notices if may_be_heading else ())


def _channels(labels: list[str], values: Floats, block: NumberBlock) -> list[Signal]:
    headings = block.above[-1] if any(labels) and block.texts else labels
    if block.has_names:
        raise not_a_signal("its rows have names", headings)
    if peak_label := next((label for label in labels if role_of(label) == "peak"), None):
        raise not_a_signal(f"it has the column '{peak_label}', as a peak table does", headings)
    signals = signals_in(labels, list(values.T))
    first = signals[0]
    notices = []
    if first.recorded_times_s is not None:
        _refuse_restart(first.recorded_times_s)
    if first.recorded_times_s is not None and not first.ions and not is_clock(first.recorded_times_s):
        if not any(map(_SIGNAL_WORDS.search, labels)):
            raise not_a_signal("its times do not advance steadily", headings)
        notices.append("its times do not advance steadily. Is it a list of peaks, and no signal?")
    if not any(labels):
        first = replace(first, layout=Layout(f"{first.layout.name}, to judge by its shape alone"))
        read_as = "a row per pixel" if first.row_length else f"times and {len(signals)} channel(s) of intensities"
        notices.append(f"it has no header. By its shape, its {values.shape[1]} columns are read as {read_as}.")
    elif first.layout.used.get(labels[0]) == "time" and "time" not in map(role_of, labels):
        notices.append(f"no heading names a time, so its first column, '{labels[0]}', is read as one.")
    return [replace(first, notices=(*first.notices, *notices)), *signals[1:]]


def _refuse_restart(times: Floats) -> None:
    """Nothing says whether traces that follow one another are of other detectors or of other runs."""
    for start in np.flatnonzero(np.diff(times) < -np.ptp(times) / 2)[:1] + 1:
        before = times[:start]
        after = times[start : 2 * start]
        is_behind = np.median(after) < np.quantile(before, 0.9)
        if len(after) >= FEWEST_POINTS and is_behind and is_clock(before) and is_clock(after):
            raise FormatError(
                f"its times start again at point {start + 1:,}, so it holds several traces. Export each to a file of "
                "its own, or name each row's trace in a column `channel` or `sample`."
            )


def _wide(block: NumberBlock) -> tuple[list[Signal], list[Cells]]:
    """Many columns: a row per scan, many channels or a folded matrix. Also the rows that are not their header."""
    width = block.values.shape[1]
    *preamble, header = with_units_in_header(block).above or [[]]
    if len(_filled(header)) < width - 1:
        _column_axis(header, width)
        matrix = matrix_in(block.values)
        layout = Layout("a folded matrix, to judge by its shape alone")
        notice = f"it has no header. By its shape, its {width} columns are read as a folded chromatogram."
        return [replace(matrix, layout=layout, notices=(notice,))], block.above
    is_aligned = len(header) > block.positions[-1] and header[block.positions[-1]]
    labels = [header[at] for at in block.positions] if is_aligned else ["", *_filled(header)][-width:]
    if block.has_names:
        raise not_a_signal("its rows have names", header)
    if scans := scans_by_column(labels, block.values) or scans_by_row(labels, block.values):
        return [scans], preamble
    if is_numbering(labels[1:]) or any_number(labels[-1]) is not None:
        return [matrix_in(block.values, _column_axis(header, width))], preamble
    if "time" not in map(role_of, labels) and not is_clock(block.values[:, 0]):
        raise not_a_signal("no column holds its times", header)
    return _channels(labels, block.values, block), preamble


def _labels(above: list[Cells], block: NumberBlock, width: int) -> tuple[list[str], int]:
    """The header, joined with a row of units under it, and how many rows it takes."""
    no_header = [""] * width, 0
    if not above:
        return no_header
    aligned = [above[-1][position] for position in block.positions] if len(above[-1]) > block.positions[-1] else []
    # Under a header, a column may hold text or nothing.
    has_empty_columns = len(_filled(above[-1])) > width > 1 and not _has_number(above[-1]) and all(aligned)
    if aligned and (block.texts or (has_empty_columns and {"time", "peak"} & set(map(role_of, aligned)))):
        return aligned, 1
    last = _filled(above[-1])
    has_number = _has_number(last)
    if len(last) == width - 1 and (not above[-1][0] or (width > 2 and "time" in map(role_of, last))):
        return ["", *last], 1  # The column of row numbers lacks a label.
    if width == 1 < len(last) and role_of(last[0]) == "time" and not has_number:
        raise FormatError(f"it has the columns {', '.join(last)}, but numbers in only one of them.")
    # A title line, such as `Interval (ms),10`, may have as many cells as the data. Channels may be named by numbers.
    if len(last) != width or (has_number and not (width > 2 and role_of(last[0]) == "time")):
        return no_header
    if width == 1 and re.search(r"^[-+]?\.?\d|[:=]", last[0]):
        return no_header
    names = _filled(above[-2]) if len(above) > 1 else []
    has_unit = any(seconds_per_unit(unit) and unit != "MS" for unit in last)
    if len(names) == width > 1 and has_unit and len(last[0]) < 10:
        return [f"{name} ({unit.strip('()[]')})" for name, unit in zip(names, last, strict=True)], 2
    return last, 1


def _column_axis(header: Cells, width: int) -> Floats | None:
    """The column labels over a matrix. Other numbers there are a damaged first row, which must not be lost."""
    numbers = np.array([number for cell in header if (number := any_number(cell)) is not None])
    if len(numbers) < width / 2:
        return None
    if len(numbers) < width - 1 or not is_axis(numbers[1 - width :]):
        raise FormatError("the first row of its matrix lacks a value, or has one that is not a number.")
    return numbers[1 - width :]


def _filled(cells: Cells) -> Cells:
    return [cell for cell in cells if cell]
