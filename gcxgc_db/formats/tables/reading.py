"""Finding the table in a file: its sheet, separator, header and rows."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

import numpy as np

from ...errors import InputError
from ...parameters.tables import TableSettings
from .grid import Cells, Row, text_rows
from .header import Header, Wanted, header_in_text
from .numbers import is_number, may_be_cut
from .opened import OpenedTable
from .table import Table, header_key, report
from .text import Source

log = logging.getLogger(__name__)

_TOTALS = ("total", "totals", "sum", "grandtotal", "summe", "gesamt")


class NoHeaderError(InputError):
    """No row of a file names the columns that are needed."""


class TwinColumnsError(InputError):
    """Two columns that differ have the heading of one that is needed."""


def read_table(
    source: Source,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    aliases: Mapping[str, Sequence[str]] | None = None,
    sheet: str | None = None,
    settings: TableSettings | None = None,
    sheet_setting: str = "`sheet=`",
    in_any_unit: Sequence[str] = (),
) -> Table:
    """The table whose header has the `required` columns.

    Names match whatever their case, spacing and punctuation; `aliases` gives other names for a column, best first.
    `sheet_setting` is what a user is told to set if several sheets of a workbook hold such a table.
    The heading of a column `in_any_unit` may end in a unit in brackets.
    """
    names = {column: [column, *(aliases or {}).get(column, ())] for column in (*required, *optional)}
    table = find_table(OpenedTable(source, sheet, settings), Wanted(names, required, in_any_unit), sheet_setting)
    for notice in table.notices:
        log.warning(notice)
    return table


def has_columns(file: OpenedTable, required: Sequence[str], aliases: Mapping[str, Sequence[str]]) -> bool:
    """Whether `read_table` would find such a header. Of a text file only the top is read."""
    wanted = Wanted({column: [column, *aliases.get(column, ())] for column in required}, required)
    return any(not header.missing for header in file.headers(wanted))


def find_table(file: OpenedTable, wanted: Wanted, sheet_setting: str) -> Table:
    """As `read_table`, for a caller with many spellings, which passes the table's notices on itself."""
    name = file.name
    if not file.is_workbook:
        return table_in_text(file.text, wanted, name, file.settings)
    sheets = file.sheets or {"": []}
    headers = {title: wanted.header_in(rows) for title, rows in sheets.items()}
    if len(fitting := [title for title, header in headers.items() if not header.missing]) > 1:
        raise InputError(f"{name} has several such tables: {', '.join(fitting)}. Name one with {sheet_setting}.")
    title = max(headers, key=lambda title: headers[title].merit)
    return table_in_rows(sheets[title], wanted, f"{name}, sheet '{title}'", file.settings)


def table_in_rows(rows: list[Row], wanted: Wanted, name: str, settings: TableSettings) -> Table:
    """The table in rows that are already split into cells."""
    return _table(rows, wanted.header_in(rows), wanted, name, settings, None, is_cut=False)


def table_in_text(text: str, wanted: Wanted, name: str, settings: TableSettings, lines_above: int = 0) -> Table:
    """The table in a text, which may be part of a file."""
    separator, header = header_in_text(text, wanted)
    rows = text_rows("\n" * lines_above + text, separator, name)
    return _table(rows, header, wanted, name, settings, separator, is_cut=not text.endswith("\n"))


def _table(
    rows: Iterable[Row],
    header: Header,
    wanted: Wanted,
    name: str,
    settings: TableSettings,
    separator: str | None,
    *,
    is_cut: bool,
) -> Table:
    if not header.cells:
        raise NoHeaderError(f"{name} is empty.")
    if header.missing:
        found = ", ".join(f"'{cell[:40]}'" for cell in header.cells[:30] if cell)
        missing = " or ".join(f"'{wanted.names[column][0]}'" for column in header.missing)
        raise NoHeaderError(f"{name} has no column {missing}. Found: {found}.")
    body = [row for row in islice(rows, header.n_rows, None) if not _is_comment(row[1], header)]
    body = _without_row_numbers(body, header)
    if again := next((number for number, cells in body if cells == header.cells and len(cells) > 1), None):
        raise InputError(f"{name}, row {again}: the header comes again. Save each table to a file or sheet of its own.")
    _check_widths(name, header, body, is_cut)
    columns, titles = _columns(name, header, body)
    preamble = [" ".join(filter(None, cells)) for cells in header.preamble if not cells[0].startswith("sep=")]
    notices = []
    if is_cut and body and may_be_cut([cells[-1] for _, cells in body]):
        notices.append(
            f"{name}, row {body[-1][0]}: the last row may be cut. The file ends in '{body[-1][1][-1]}' with no line "
            "end, and the numbers above it are longer."
        )
    row_numbers = [number for number, _ in body]
    return _without_totals(Table(name, columns, titles, row_numbers, separator, settings, preamble, notices))


def _is_comment(cells: Cells, header: Header) -> bool:
    """A sample may be called `#3`, so a comment must also fall short of being a row."""
    if not cells[0].startswith("#"):
        return False
    return not any(cells[1:]) or (cells[0].startswith("# ") and len(cells) < len(header.cells))


def _without_row_numbers(body: list[Row], header: Header) -> list[Row]:
    """R numbers the rows that it writes, and gives that column no place in the header."""
    width = len(header.cells) + 1
    counts = all(len(cells) == width and cells[0] == str(count) for count, (_, cells) in enumerate(body, 1))
    return [(number, cells[1:]) for number, cells in body] if counts and all(row[-1] for _, row in body) else body


def _check_widths(name: str, header: Header, body: list[Row], is_cut: bool) -> None:
    width = len(header.cells)
    report(
        [
            f"{name}, row {number}: there are {len(cells)} cells, but the header has {width}. "
            "A cell that holds the separator needs quotes around it."
            for number, cells in body
            if any(cells[width:])
        ],
        None,
    )
    # People leave out blank cells at the end of a row, but a program that wrote all the other rows in full does not.
    if is_cut and len(body) > 2 and len(body[-1][1]) < width <= min(len(cells) for _, cells in body[:-1]):
        raise InputError(f"{name}, row {body[-1][0]}: the file ends in the middle of this row. It was cut short.")


def _columns(name: str, header: Header, body: list[Row]) -> tuple[dict[str, Sequence[str]], dict[str, str]]:
    known = {position: column for column, position in header.positions.items()}
    taken = {header_key(header.cells[position]): column for position, column in known.items()}
    columns: dict[str, Sequence[str]] = {}
    for position, title in enumerate(header.cells):
        cells = [row[position] if position < len(row) else "" for _, row in body]
        if position in known:
            columns[known[position]] = cells
        elif (twin := taken.get(header_key(title))) and title.casefold() == header.cells[
            header.positions[twin]
        ].casefold():
            if any(cells) and cells != columns[twin]:
                raise TwinColumnsError(f"{name} has two columns '{title}' that differ. Rename or remove one.")
        elif title or any(cells):
            is_free = title and title not in columns and title not in header.positions
            columns[str(title) if is_free else f"{title or 'column'} {position + 1}"] = cells
    return columns, {column: str(header.cells[position]) for position, column in known.items()}


def _without_totals(table: Table) -> Table:
    """Leave out a last row of sums, but not a sample or a compound that is called Total."""
    labels = [cells for cells in table.columns.values() if cells and cells[-1] and not is_number(cells[-1])]
    if len(labels) != 1 or header_key(label := labels[0][-1]) not in _TOTALS or labels[0].count(label) > 1:
        return table
    has_gaps = any(all(cells[:-1]) and not cells[-1] for cells in table.columns.values())
    numbers = (table.numbers(column, []) for column in table.titles)
    if not has_gaps and not any(
        each[-1] and math.isclose(np.nansum(each[:-1]), each[-1], rel_tol=1e-4) for each in numbers
    ):
        return table
    log.info(f"{table.where(-1)} holds totals, and is left out.")
    return table.take(range(len(table) - 1))
