"""What the sample sheet and the table of standards have in common."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Mapping

from ...errors import suggestion
from ..tables import Table, header_key
from ..tables.numbers import is_missing, is_number
from ..tables.table import plainest, report

log = logging.getLogger(__name__)

Further = dict[str, str | float]
Vocabulary = Mapping[str, Iterable[str]]
"""Keywords, each with the other words for it."""


def required_texts(table: Table, column: str, problems: list[str]) -> list[str | None]:
    """A column in which every row needs a value."""
    texts = table.texts(column)
    report([f"{table.where(row)}: '{column}' is blank." for row, text in enumerate(texts) if text is None], problems)
    return texts


def keyword(text: str, vocabulary: Vocabulary) -> str | None:
    """The keyword that a cell means, in any case."""
    key = header_key(text)
    return next((word for word, others in vocabulary.items() if key in map(header_key, [word, *others])), None)


def words(table: Table, column: str, vocabulary: Vocabulary, problems: list[str]) -> list[str | None]:
    """A column of keywords."""
    found = []
    for index, text in enumerate(table.texts(column)):
        word = keyword(text, vocabulary) if text else None
        if text and not word:
            problems.append(f"{table.where(index)}: '{text}' is not a {column}. {suggestion(text.lower(), vocabulary)}")
        found.append(word)
    return found


def optional_numbers(
    table: Table, column: str, problems: list[str], *, least: float | None = None, below_1000: bool = False
) -> list[float | None]:
    """A column of numbers, with None for the blank ones. None may lie below `least`."""
    values = table.numbers(column, problems, below_1000=below_1000).tolist()
    for index, value in enumerate(values):
        if least is not None and value < least:
            need = "positive" if least else "zero or more"
            problems.append(f"{table.where(index)}: '{column}' is {value:g}, but must be {need}.")
    return [None if value != value else value for value in values]


def further_cells(table: Table) -> list[Further]:
    """Each row's further cells, under keys such as `sample_size` that do not depend on how a header is typed."""
    keys: dict[str, str] = {}
    for title in table.further_columns:
        plain = unicodedata.normalize("NFKC", title).casefold().replace("%", " percent")
        key = "_".join(re.findall(r"[^\W_]+", plain))
        keys[title] = key if key and key not in keys.values() else title
    return [{keys[title]: value for title, value in row.items()} for row in table.further()]


def add_labels(rows: list[Further], table: Table, columns: Iterable[str]) -> None:
    """Put the columns of text that a stage reads among the further cells, under the keys that it looks for."""
    for column in filter(table.__contains__, columns):
        for row, cells in zip(rows, table.further([column]), strict=True):
            if cells:
                row[column] = cells[table.titles[column]]


def add_numbers(rows: list[Further], table: Table, columns: Iterable[str], problems: list[str]) -> None:
    """The same for columns of numbers. Text in one is kept, and stops only the stage that needs the number."""
    for column in filter(table.__contains__, columns):
        cells = table.columns[column]
        if text := next((cell for cell in cells if not is_missing(cell) and not is_number(cell)), None):
            log.warning(
                f"{table.name}: '{text[:60]}' in column '{table.titles[column]}' is no number to quantify with."
            )
            add_labels(rows, table, [column])
            continue
        for row, value in zip(rows, optional_numbers(table, column, problems), strict=True):
            if value is None:
                row.pop(column, None)
            else:
                row[column] = plainest(value)
