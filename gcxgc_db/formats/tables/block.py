"""Tables of nothing but numbers, which may have millions of rows: traces and folded matrices."""

import re
from dataclasses import dataclass
from io import BytesIO
from itertools import islice, pairwise

import numpy as np

from ...domain.arrays import Floats
from ...errors import InputError
from ...parameters.tables import DEFAULT_SETTINGS, TableSettings
from .grid import Cells, Row, is_workbook, text_rows, workbook_sheets
from .numbers import decimal_evidence, is_number
from .table import Table
from .text import Source, decode_text, load

TITLE_LINES = 500
FEW_COLUMNS = 12
_FAILED = re.compile(r"nan?|n/a|-?inf|#[A-Z/0]+[!?]|#N/A", re.IGNORECASE)
SAMPLE_CHARACTERS = 2**17


@dataclass(frozen=True)
class NumberBlock:
    """Rows of finite numbers, and what stands above them."""

    above: list[Cells]
    """Title and header rows, without the blank ones."""
    values: Floats
    """Shaped (rows, columns)."""
    first_row: int


def read_numbers(source: Source, settings: TableSettings | None = None, sheet: str | None = None) -> NumberBlock:
    """The numbers in a text file or a workbook."""
    content = load(source, settings)
    if not is_workbook(content.data):
        return numbers_in(decode_text(content.data, content.name, content.settings), content.name, content.settings)
    sheets = {title: rows for title, rows in workbook_sheets(content, sheet).items() if _start(rows) is not None}
    if len(sheets) > 1:
        raise InputError(f"{content.name} has several sheets of numbers: {', '.join(sheets)}. Name one in `sheet`.")
    return _block_of(next(iter(sheets.values()), []), content.name, None, content.settings)


def numbers_in(text: str, name: str, settings: TableSettings = DEFAULT_SETTINGS) -> NumberBlock:
    """The numbers in text whose lines end in `\\n`. `name` is the file's, for messages."""
    top = text[: text.find("\n", SAMPLE_CHARACTERS) + 1 or None]
    separator = _separator(top, name, settings)
    rows = list(text_rows(top, separator, name))
    if len(top) < len(text) and (start := _start(rows)) is not None:
        values = _quickly(text, rows[start:], separator)
        if values is not None:
            return NumberBlock([cells for _, cells in rows[:start]], values, rows[start][0])
    return _block_of(list(text_rows(text, separator, name)), name, separator, settings)


def _separator(top: str, name: str, settings: TableSettings) -> str:
    lines = [line.strip() for line in top.split("\n")]
    data = [line for line in lines if re.search(r"\d", line) and not re.search(r"[^\W\deE]", line)][-200:]
    for separator in "\t;|":
        if any(separator in line for line in data):
            return separator
    if not all(map(is_number, data)):
        spaced = all(" " in line and ", " not in line and all(map(is_number, line.split())) for line in data)
        return " " if spaced else ","
    # Each line can be one number: "12,5" can also be a time and a value, and so can "12 345".
    header = next((line for line in reversed(lines[: lines.index(data[0])] if data else []) if line), "")
    for separator in ", ":
        if data and all(separator in line for line in data):
            firsts = [line.partition(separator)[0] for line in data]
            rises = all(map(str.isdecimal, firsts)) and all(float(a) < float(b) for a, b in pairwise(firsts))
            has_two_names = separator == "," and header.count(",") == 1 and not header.startswith("#")
            if rises or (has_two_names and not settings.decimal):
                return separator
    return ";" if any("," in line for line in data) else "\t"


def _start(rows: list[Row]) -> int | None:
    """The first row of numbers. One that stands alone among the titles, such as a count, is passed over."""
    widths = [_width(cells) for _, cells in islice(rows, TITLE_LINES)]
    for index, width in enumerate(widths):
        following = widths[index + 1 : index + 3]
        if width and (width in following or not following):
            # A first row with a failed value is a bad row, not a title.
            above = rows[index - 1][1] if index else []
            is_bad = 0 < width == len(above) <= FEW_COLUMNS and _FAILED.fullmatch(above[0])
            return index - 1 if is_bad else index
    return None


def _width(cells: Cells) -> int:
    """How many numbers a row has; none if it has anything else."""
    filled = [cell for cell in cells if cell]
    return len(filled) if all(map(is_number, filled)) else 0


def _quickly(text: str, sample: list[Row], separator: str) -> Floats | None:
    """NumPy's parser, for a file without thousands marks or faults. Anything else takes the slow way."""
    first_row, cells = sample[0]
    proofs, _ = decimal_evidence(cell for _, row in sample[:300] for cell in row[:50])
    if len(proofs) > 1 or (not proofs and separator != "," and any("." in c or "," in c for _, r in sample for c in r)):
        return None
    body = text.split("\n", first_row - 1)[-1]
    if "," in proofs:
        if "." in body or separator == ",":
            return None
        body = body.replace(",", ".")
    elif not proofs and separator == ";" and "." in body:
        return None
    if not cells[-1]:
        body = "\n".join(line.rstrip(f"{separator} ") for line in body.split("\n"))
    try:
        delimiter = None if separator == " " else separator
        values = np.loadtxt(BytesIO(body.encode()), delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _block_of(rows: list[Row], name: str, separator: str | None, settings: TableSettings) -> NumberBlock:
    if (start := _start(rows)) is None:
        raise InputError(f"{name} holds no rows of numbers.")
    body = [row for row in rows[start:] if not row[1][0].startswith("#") or row[1][0].isupper()]
    used = [position for position, cell in enumerate(body[0][1]) if cell]
    for number, cells in body:
        if (count := sum(map(bool, cells))) != len(used) or len(cells) <= used[-1]:
            raise InputError(
                f"{name}, row {number}: there are {count} values, but row {body[0][0]} has {len(used)}. "
                "Is the file cut short?"
            )
    columns = {str(position + 1): [cells[position] for _, cells in body] for position in used}
    table = Table(name, columns, {}, [number for number, _ in body], separator, settings)
    values = np.column_stack([table.numbers(column) for column in columns])
    if len(blank := np.flatnonzero(np.isnan(values).any(axis=1))):
        raise InputError(f"{table.where(int(blank[0]))}: a value is missing.")
    return NumberBlock([cells for _, cells in rows[:start]], values, body[0][0])
