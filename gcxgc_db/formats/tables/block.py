"""Tables of nothing but numbers, which may have millions of rows: traces and folded matrices."""

import re
from dataclasses import dataclass, field, replace
from io import BytesIO
from itertools import islice, pairwise

import numpy as np

from ...domain.arrays import Floats
from ...domain.signal import MAX_POINTS
from ...errors import InputError
from ...parameters.tables import DEFAULT_SETTINGS, TableSettings
from ..parts import listed
from .grid import Cells, Row, text_rows
from .numbers import decimal_evidence, is_missing, is_number, may_be_cut
from .opened import OpenedTable
from .table import Table
from .text import Source

TITLE_LINES = 500
FEW_COLUMNS = 12
_FAILED = re.compile(r"nan?|n/a|-?inf|#[A-Z/0]+[!?]|#N/A", re.IGNORECASE)
SAMPLE_CHARACTERS = 2**17


class NoNumbersError(InputError):
    """A file has no rows of numbers. `headings` is the row near the top that is likeliest to be a header, if any."""

    def __init__(self, name: str, headings: Cells) -> None:
        self.headings = headings
        super().__init__(f"{name} holds no rows of numbers.")


@dataclass(frozen=True)
class NumberBlock:
    """Rows of finite numbers, and what stands above them."""

    above: list[Cells]
    """Title and header rows, without the blank ones."""
    values: Floats
    """Shaped (rows, columns)."""
    first_row: int
    positions: list[int]
    """Where each of those columns stands in a row."""
    texts: dict[int, Cells] = field(default_factory=dict)
    """The columns of text, which are not among the values, by where they stand."""
    notices: list[str] = field(default_factory=list)

    @property
    def has_names(self) -> bool:
        """Whether a column of text differs from row to row, as the names of peaks do and remarks do not."""
        return any(2 * len(set(cells) - {""}) > len(self.values) for cells in self.texts.values())

    def take(self, rows: list[int]) -> "NumberBlock":
        """Some of the rows, by index."""
        texts = {position: [cells[row] for row in rows] for position, cells in self.texts.items()}
        return replace(self, values=self.values[rows], texts=texts)


def read_numbers(source: Source, settings: TableSettings | None = None, sheet: str | None = None) -> NumberBlock:
    """The numbers in a text file or a workbook."""
    return find_numbers(OpenedTable(source, sheet, settings))


def find_numbers(file: OpenedTable) -> NumberBlock:
    """The same, for a caller that has already looked at the file."""
    if not file.is_workbook:
        return numbers_in(file.text, file.name, file.settings)
    sheets = {title: rows for title, rows in file.sheets.items() if _start(rows) is not None}
    if len(sheets) > 1:
        raise InputError(f"{file.name} has several sheets of numbers: {', '.join(sheets)}. Name one in `sheet`.")
    return _block_of(next(iter(sheets.values() or file.sheets.values()), []), file.name, None, file.settings)


def numbers_in(text: str, name: str, settings: TableSettings = DEFAULT_SETTINGS) -> NumberBlock:
    """The numbers in text whose lines end in `\\n`. `name` is the file's, for messages."""
    top = text[: text.find("\n", SAMPLE_CHARACTERS) + 1 or None]
    separator = _separator(top, name, settings)
    rows = list(text_rows(top, separator, name))
    block = None
    if len(top) < len(text) and (start := _start(rows)) is not None:
        width = len(_number_positions(rows[start][1]))
        # Under a header, many columns may be the ions of scans, of which there can be far more.
        if not start and width > FEW_COLUMNS and width * text.count("\n") > MAX_POINTS:
            raise too_many_points(name)
        if (values := _quickly(text, rows[start:], separator)) is not None:
            positions = list(range(values.shape[1]))
            block = NumberBlock([cells for _, cells in rows[:start]], values, rows[start][0], positions)
    block = block or _block_of(list(text_rows(text, separator, name)), name, separator, settings)
    ends = [line.rpartition(separator)[2].strip() for line in text[-SAMPLE_CHARACTERS:].split("\n")[-50:]]
    if may_be_cut(ends):
        notice = f"its last row may be cut. It ends in '{ends[-1]}' with no line end, and the numbers above are longer."
        return replace(block, notices=[*block.notices, notice])
    return block


def too_many_points(name: str) -> InputError:
    """The refusal of a text that is past the limit of a signal."""
    return InputError(f"{name} holds more than {MAX_POINTS:,} points, which is the limit for a signal in text.")


def _separator(top: str, name: str, settings: TableSettings) -> str:
    lines = [line.strip() for line in top.split("\n")]
    if re.fullmatch(r'"\d+" .*', next(filter(None, lines[::-1]), "")):  # R's write.table numbers its rows so.
        return " "
    data = [line for line in lines if re.search(r"\d", line) and not re.search(r"[^\W\deE]", line)][-200:]
    if sum(map(bool, lines[-200:])) > 2 * len(data) and (shared := _shared_separator(lines)):
        return shared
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


def _shared_separator(lines: list[str]) -> str | None:
    """The separator that all of the last lines have. This serves where most rows have words beside their numbers."""
    last = [line for line in lines if line][-3:]
    if all(map(is_number, last)):
        return None
    return next((separator for separator in "\t;|," if all(separator in line for line in last)), None)


def _start(rows: list[Row]) -> int | None:
    """The first row of data."""
    starts = (_start_beside_text(rows), _start_of_numbers(rows))
    return min((start for start in starts if start is not None), default=None)


def _start_beside_text(rows: list[Row]) -> int | None:
    """The row under a header from which on the same columns, at least two, hold numbers."""
    positions = next(filter(None, (_number_positions(cells) for _, cells in rows[:-TITLE_LINES:-1])), [])
    if len(positions) < 2:
        return None
    for index, (_, header) in enumerate(rows[: min(TITLE_LINES, len(rows) - 1)]):
        following = [cells for _, cells in rows[index + 1 : index + 4]]
        numbered = _number_positions(header)
        # Over many columns the headings may be masses, but that of the first is a word.
        is_headed = len(header) > positions[-1] and (
            not numbered or (len(numbered) > FEW_COLUMNS and numbered[0] > positions[0])
        )
        # A first row that has lost a number is a bad row, which is named later. It is no title.
        has_text = len(positions) < _filled(following[-1])
        if has_text and len(following) > 1 and set() < set(_number_positions(following[0])) < set(positions):
            following = following[1:]
        if is_headed and all(
            _number_positions(cells) == positions and not any(cells[len(header) :]) for cells in following
        ):
            return index + 1
    return None


def _start_of_numbers(rows: list[Row]) -> int | None:
    """The first row of nothing but numbers. One that stands alone among the titles, such as a count, is passed over."""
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


def _filled(cells: Cells) -> int:
    return sum(map(bool, cells))


def _number_positions(cells: Cells) -> list[int]:
    return [position for position, cell in enumerate(cells) if is_number(cell)]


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
        worded = (cells for _, cells in rows[:TITLE_LINES] if 2 * len(_number_positions(cells)) < _filled(cells))
        raise NoNumbersError(name, max(worded, key=_filled, default=[]))
    above = [cells for _, cells in rows[:start]]
    body, remarks = _without_remarks(rows[start:])
    if not body:
        raise NoNumbersError(name, [])
    texts = _text_columns(above[-1] if above else [], body)
    used = [position for position, cell in enumerate(body[0][1]) if cell and position not in texts]
    for row in body:
        _check_row(row, used, texts, name, is_last=row is body[-1])
    columns = {str(position + 1): [cells[position] for _, cells in body] for position in used}
    table = Table(name, columns, {}, [number for number, _ in body], separator, settings)
    values = np.column_stack([table.numbers(column) for column in columns])
    if len(blank := np.flatnonzero(np.isnan(values).any(axis=1))):
        raise InputError(f"{table.where(int(blank[0]))}: a value is missing.")
    notices = [f"these lines among or below its numbers were passed over: {listed(remarks, 3)}."] if remarks else []
    return NumberBlock(above, values, body[0][0], used, texts, notices)


def _without_remarks(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """The rows of data, and the comments among them with the lines of words that end the file."""
    stop = len(rows)
    while stop > 1 and _is_words(rows[stop - 1][1]):
        stop -= 1
    body: list[Row] = []
    remarks: list[str] = []
    for index, (number, cells) in enumerate(rows):
        if index >= stop or (cells[0].startswith("#") and not cells[0].isupper()):
            remarks.append(" ".join(cells).strip())
        else:
            body.append((number, cells))
    return body, remarks


def _is_words(cells: Cells) -> bool:
    filled = [cell for cell in cells if cell]
    return not any(re.match(r"[-+.]?\d", cell) or _FAILED.fullmatch(cell) or is_missing(cell) for cell in filled)


def _text_columns(header: Cells, body: list[Row]) -> dict[int, Cells]:
    """The columns under a header that hold text, and no number at all. Not every column can be one."""
    texts = {}
    for position in set(range(len(header))) - set(_number_positions(body[0][1])):
        column = [cells[position] if position < len(cells) else "" for _, cells in body]
        if any(column) and not any(map(is_number, set(column))):
            texts[position] = column
    return texts if _number_positions(body[0][1]) else {}


def _check_row(row: Row, used: list[int], texts: dict[int, Cells], name: str, *, is_last: bool) -> None:
    number, cells = row
    count = sum(bool(cell) for position, cell in enumerate(cells) if position not in texts)
    if not cells[0][:1].isdigit() and _is_words(cells):
        raise InputError(
            f"{name}, row {number}: '{' '.join(cells)[:60]}' stands among the numbers. "
            "If another trace starts there, export each to a file of its own."
        )
    if count != len(used) or len(cells) <= used[-1]:
        question = " Is the file cut short?" if is_last and count < len(used) else ""
        raise InputError(
            f"{name}, row {number}: there are {count} values, but the first row has {len(used)}.{question}"
        )
