"""Text and workbooks as rows of cells, before anything is known of their meaning."""

import csv
import logging
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time
from functools import lru_cache
from io import BytesIO, StringIO
from typing import TYPE_CHECKING

from ...domain.files import FileContent
from ...errors import InputError, suggestion
from ..closed import COMPOUND_FILE, ZIP, why_no_workbook
from .numbers import TypedNumber
from .text import MAX_BYTES, too_large, unpacking_limit

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

log = logging.getLogger(__name__)

Cells = list[str]
Row = tuple[int, Cells]
"""A row's number, as a spreadsheet shows it, and its trimmed cells."""

SEPARATORS = (",", "\t", ";", "|", " ")
MAX_CELLS = 50_000_000
END = "\0"

# A high-resolution spectrum in one cell is longer than the module allows by default.
csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))


def text_rows(text: str, separator: str, name: str) -> Iterator[Row]:
    """The rows that hold anything. Comment lines are among them."""
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise _too_many_cells(name)
    # A quote that is never closed swallows all that follows, which shows in the end mark not being a row of its own.
    reader = csv.reader(StringIO(f"{text}\n{END}"), delimiter=separator, skipinitialspace=True)
    for number, cells in enumerate(reader, 1):
        if cells and cells[-1].endswith(END):
            if cells != [END]:
                raise InputError(f"{name}, row {number}: a quote is opened and never closed. Is the file cut short?")
            return
        if any(cells := [cell.strip() for cell in cells]):
            yield number, cells


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as xlsx, ods and xls files do."""
    return data.startswith((ZIP, COMPOUND_FILE))


def workbook_sheets(content: FileContent, sheet: str | None) -> dict[str, list[Row]]:
    """The rows of the named sheet, or else of every visible one."""
    with _opened(content) as book:
        return {name: _sheet_rows(book.get_sheet_by_name(name)) for name in _names(book, sheet, content.name)}


def sheet_names(content: FileContent) -> list[str]:
    """A workbook's visible sheets."""
    with _opened(content) as book:
        return _names(book, None, content.name)


def _names(book: "CalamineWorkbook", sheet: str | None, file: str) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if not (names := [each.name for each in sheets if each.name.strip().casefold() == sheet.strip().casefold()]):
        raise InputError(f"{file} has no sheet '{sheet}'. {suggestion(sheet, book.sheet_names)}")
    return names


@contextmanager
def _opened(content: FileContent) -> Iterator["CalamineWorkbook"]:
    from python_calamine import CalamineWorkbook

    try:
        if why := why_no_workbook(content.name, content.data):
            raise InputError(f"{content.name}: {why}")
        if content.data.startswith(ZIP):
            _inspect(content.data, content.name)
        yield CalamineWorkbook.from_filelike(BytesIO(content.data))
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # On some damage the library panics, and a panic is not an Exception.
        raise InputError(f"{content.name} is not a workbook, or is damaged or locked by a password: {error}.") from None


def _sheet_rows(sheet: "CalamineSheet") -> list[Row]:
    """A merged cell holds for each of its rows, but makes no row of its own."""
    values = sheet.to_python(skip_empty_area=False)
    rows = {index: cells for index, row in enumerate(values) if any(cells := list(map(_cell_text, row)))}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if top in rows and column < len(rows[top]):
            for index in rows.keys() & range(top + 1, min(bottom + 1, len(values))):
                rows[index][column] = rows[top][column]
    return [(index + 1, cells) for index, cells in rows.items()]


def _cell_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return TypedNumber(repr(value).removesuffix(".0"))
    return value.isoformat() if isinstance(value, date | time) else str(value).strip()


@lru_cache(1)  # A workbook with a sheet per run is opened once for each.
def _inspect(data: bytes, name: str) -> None:
    """The library unpacks whatever it is given, allocates the whole rectangle around the cells, and hides errors."""
    with zipfile.ZipFile(BytesIO(data)) as parts:
        if sum(part.file_size for part in parts.infolist()) > (limit := unpacking_limit(len(data))):
            raise too_large(name, limit)
        for part in parts.infolist():
            try:
                xml = parts.read(part) if part.filename.endswith(".xml") else b""
            except (zipfile.BadZipFile, zlib.error, EOFError) as error:
                raise InputError(f"{name} is damaged: {error}.") from None
            if b"<!ENTITY" in xml:
                raise InputError(f"{name} declares XML entities, which no spreadsheet program does.")
            if re.search(rb'<c [^>]*t="e"|</f>(?:<v ?/>|<v></v>)?</c>', xml):
                log.warning(f"{name} has formulas with no result, or one such as #DIV/0!. They are read as blank.")
            if re.search(rb'table:number-rows-spanned="(?!1")', xml):
                log.warning(f"{name} has merged cells. Each is read for its first row only, unless saved as .xlsx.")
            # A cell that only carries a format closes itself, and takes no room.
            used = re.findall(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""", xml)
            height = max((int(row) for _, row in used), default=0)
            if height * max(map(_column_number, {letters for letters, _ in used}), default=0) > MAX_CELLS:
                raise _too_many_cells(name)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _too_many_cells(name: str) -> InputError:
    return InputError(f"{name} spans more than {MAX_CELLS:,} cells, which is the limit for a table.")
