"""Signals as text or in a workbook. A vendor's preamble chooses the reader; only without one do the columns."""

import re
from dataclasses import replace
from pathlib import Path

from ...domain.signal import MAX_POINTS, Signal
from ...parameters.tables import TableSettings
from ..sections import has_sections
from ..tables import NoNumbersError, NumberBlock, OpenedTable
from ..tables.block import TITLE_LINES, find_numbers, too_many_points
from .agilent_text import is_chemstation, is_masshunter, read_chemstation, read_masshunter
from .chromeleon import is_chromeleon, read_chromeleon
from .ezchrom import is_ezchrom, read_ezchrom
from .plain import not_a_signal
from .shimadzu import read_shimadzu
from .source import FormatError
from .stacked import stacked_signals

TOP_CHARACTERS = 2**14
# How each export is recognised from its top, and its reader of the text, the file's name, the settings and a run.
EXPORTS = (
    (has_sections, read_shimadzu),
    (is_chemstation, read_chemstation),
    (is_masshunter, read_masshunter),
    (is_ezchrom, read_ezchrom),
    (is_chromeleon, read_chromeleon),
)


def read_text_signals(path: Path, settings: TableSettings, sheet: str | None) -> list[Signal]:
    """The channels in a text file or a workbook. `sheet` also names one run of an export that holds several."""
    file = OpenedTable(path, sheet, settings)
    if not file.is_workbook and max(map(file.content.data.count, (b"\n", b"\r"))) > MAX_POINTS + TITLE_LINES:
        raise too_many_points(file.name)
    try:
        for is_export, read_export in EXPORTS:
            if is_export(file.top[:TOP_CHARACTERS]):
                return read_export(file.text, file.name, file.text_settings, sheet)
        if re.search(r"(?im)^Num.?Peaks *:", file.top):
            raise FormatError("it is a library of spectra (MSP), not a run. Name it under [classify] libraries.")
        block = find_numbers(file)
    except NoNumbersError as error:
        raise not_a_signal("it holds no rows of numbers", error.headings) from None
    if not file.is_workbook:
        block = replace(block, notices=[*block.notices, *_blank_lines(file.text, block)])
    return stacked_signals(block, file.name, sheet)


def _blank_lines(text: str, block: NumberBlock) -> list[str]:
    """Without times, a line that lost its value cannot be told from a spare one, and it moves every later point."""
    if block.values.shape[1] > 1:
        return []
    blank = text.split("\n", block.first_row - 1)[-1].rstrip('\n\t ,;"').count("\n") + 1 - len(block.values)
    if blank <= 0 or blank >= len(block.values) - 1:  # A double-spaced file has lost nothing.
        return []
    return [
        f"{blank} line(s) among its values hold no number and were passed over. If they are lost points, fill them in."
    ]
