"""A table whose cells are text until a column is asked for as numbers or dates."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from itertools import chain
from typing import Self, TypeVar

import numpy as np

from ...domain.arrays import Floats
from ...domain.files import Layout
from ...errors import InputError
from ...parameters.tables import TableSettings
from .dates import date_order, parse_date
from .numbers import decimal_mark, is_missing, is_number, parse_number

Value = TypeVar("Value")

PROBLEMS_PER_COLUMN = 20
_CODE = re.compile(r"[+]|-?0\d|\d+[eE]\d+$|\d{16}")


@lru_cache(2**15)
def header_key(name: str) -> str:
    """What is left of a column's name without case, spacing and punctuation: `R.T. (s)` gives `rts`."""
    return re.sub(r"</?su[bp]>|[^\w%]|_", "", unicodedata.normalize("NFKC", name).casefold())


@dataclass(frozen=True)
class Table:
    """Columns of trimmed text. One that the table lacks reads as blank.

    A bad cell raises an InputError that names the file, row and cause. Given a list of `problems`, the methods add
    the message to it instead, so that a caller can report everything at once.
    """

    name: str
    """The file, and the sheet if it has any."""
    columns: Mapping[str, Sequence[str]]
    """Under the name that was asked for, or else the file's own."""
    titles: Mapping[str, str]
    """For each column that was asked for and found, its name in the file."""
    row_numbers: Sequence[int]
    separator: str | None
    settings: TableSettings
    preamble: Sequence[str] = ()
    """The lines above the header."""
    notices: Sequence[str] = ()
    """What the user should know of how the table was read."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self.titles

    @property
    def further_columns(self) -> list[str]:
        """The columns that were not asked for."""
        return [column for column in self.columns if column not in self.titles]

    def where(self, index: int) -> str:
        """The start of a message about a row."""
        return f"{self.name}, row {self.row_numbers[index]}"

    def with_column(self, column: str, cells: Sequence[str], title: str | None = None) -> Self:
        """The table with other cells in a column that was asked for, or with one more such column."""
        titles = {**self.titles, column: title or self.titles.get(column, column)}
        return replace(self, columns={**self.columns, column: cells}, titles=titles)

    def layout(self, name: str) -> Layout:
        """Which columns were asked for, and as what."""
        used = {title: column for column, title in self.titles.items()}
        return Layout(name, used, tuple(column for column in self.further_columns if column not in used))

    def take(self, rows: Sequence[int]) -> Self:
        """Some of the rows, by index."""
        columns = {column: [cells[row] for row in rows] for column, cells in self.columns.items()}
        return replace(self, columns=columns, row_numbers=[self.row_numbers[row] for row in rows])

    def texts(self, column: str) -> list[str | None]:
        """Text as it was written, so `007` and `NA` stay that. A blank cell gives None."""
        return [unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ") or None for cell in self._cells(column)]

    def numbers(self, column: str, problems: list[str] | None = None, *, below_1000: bool = False) -> Floats:
        """Finite numbers, with NaN for a blank cell or one such as `n/a`.

        In a quantity that is known to stay `below_1000`, `1,234` is not ambiguous.
        """

        def parser(cells: Sequence[str]) -> Callable[[str], float | None]:
            if below_1000:
                return lambda cell: parse_number(cell, "," if "," in cell else ".")
            mark = self._decimal_mark(cells)
            return lambda cell: parse_number(cell, mark)

        return np.array(self._parsed(column, parser, "a number", problems), float)

    def dates(self, column: str, problems: list[str] | None = None) -> list[datetime | None]:
        """Times in UTC, without a zone."""

        def parser(cells: Sequence[str]) -> Callable[[str], datetime | None]:
            order = date_order(cells, self.settings.date_order)
            return lambda cell: parse_date(cell, order, self.settings.time_zone)

        return self._parsed(column, parser, "a date such as 2021-04-23 or 2021-04-23 14:30", problems)

    def further(self, columns: Iterable[str] | None = None) -> list[dict[str, str | float]]:
        """For each row, its further cells that are not blank. They are numbers where the whole column plainly is."""
        rows: list[dict[str, str | float]] = [{} for _ in self.row_numbers]
        for column in self.further_columns if columns is None else columns:
            for row, value in zip(rows, self._numbers_or_texts(column), strict=True):
                if value is not None:
                    row[self.titles.get(column, column)] = value
        return rows

    def is_numeric(self, column: str) -> bool:
        """Whether a column has numbers, and nothing else but gaps."""
        filled = [cell for cell in dict.fromkeys(self._cells(column)) if not is_missing(cell)]
        return bool(filled) and all(map(is_number, filled))

    def _cells(self, column: str) -> Sequence[str]:
        return self.columns.get(column) or [""] * len(self)

    def _decimal_mark(self, cells: Iterable[str]) -> str:
        whole_table = chain.from_iterable(self.columns.values())
        return decimal_mark(dict.fromkeys(cells), whole_table, self.separator, self.settings.decimal)

    def _numbers_or_texts(self, column: str) -> Sequence[str | float | None]:
        cells = self._cells(column)
        # As numbers, codes such as 007, 1E5 or a long barcode would lose something.
        if any(map(_CODE.match, cells)):
            return self.texts(column)
        try:
            mark = self._decimal_mark(cells)
        except ValueError:
            return self.texts(column)
        if mark == "." and not self.settings.decimal and "," in (joined := "".join(cells)) and "." not in joined:
            return self.texts(column)  # In a list of masses such as "73,147" the comma is no thousands mark.
        values: list[float | None] = []
        for cell in cells:
            if (value := parse_number(cell, mark)) is None and cell:
                return self.texts(column)
            values.append(None if value is None else plainest(value))
        return values

    def _parsed(
        self,
        column: str,
        parser: Callable[[Sequence[str]], Callable[[str], Value | None]],
        expected: str,
        problems: list[str] | None,
    ) -> list[Value | None]:
        cells, title = self._cells(column), self.titles.get(column, column)
        try:
            parse = parser(cells)
        except ValueError as why:
            quoted = next((index for index, cell in enumerate(cells) if str(why).startswith(f"'{cell}'")), 0)
            report([f"{self.where(quoted)}, column '{title}': {why}"], problems)
            return [None] * len(cells)
        values = list(map(parse, cells))
        report(
            [
                f"{self.where(index)}, column '{title}': '{cell[:60]}' is not {expected}."
                for index, (cell, value) in enumerate(zip(cells, values, strict=True))
                if value is None and not is_missing(cell)
            ],
            problems,
        )
        return values


def plainest(value: float) -> float:
    """A whole number as an int, which JSON writes without a decimal point."""
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def report(found: list[str], problems: list[str] | None) -> None:
    """Add problems of one kind to a list, or raise them if there is none. Of very many, the first are named."""
    if (more := len(found) - PROBLEMS_PER_COLUMN) > 0:
        found = [*found[:PROBLEMS_PER_COLUMN], f"... and {more} more of this kind."]
    if problems is not None:
        problems += found
    elif found:
        raise InputError("\n".join(found))
