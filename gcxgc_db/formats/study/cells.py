"""What the sample sheet and the table of standards have in common."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from ...errors import suggestion
from ..tables import Table, header_key

log = logging.getLogger(__name__)

Further = dict[str, str | float]


def required_texts(table: Table, column: str, problems: list[str]) -> list[str | None]:
    """A column in which every row needs a value."""
    texts = table.texts(column)
    problems += [f"{table.where(index)}: '{column}' is blank." for index, text in enumerate(texts) if text is None]
    return texts


def words(table: Table, column: str, choices: Sequence[str], problems: list[str]) -> list[str | None]:
    """A column of keywords, in any case."""
    found: list[str | None] = []
    for index, text in enumerate(table.texts(column)):
        word = text and header_key(text)
        if text and word not in choices:
            problems.append(f"{table.where(index)}: '{text}' is not a {column}. {suggestion(text.lower(), choices)}")
        found.append(word if word in choices else None)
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


def further_cells(table: Table, known: Iterable[str]) -> list[Further]:
    """Each row's further cells, under keys such as `sample_size` that do not depend on how a header is typed."""
    absent = [column for column in known if column not in table]
    keys: dict[str, str] = {}
    for title in table.further_columns:
        plain = unicodedata.normalize("NFKC", title).casefold().replace("%", " percent")
        key = "_".join(re.findall(r"[^\W_]+", plain))
        keys[title] = key if key and key not in keys.values() else title
        stem = key.partition("_")[0] if "(" in title else key
        anagrams = [column for column in absent if sorted(column) == sorted(stem)]
        if close := anagrams or get_close_matches(key, absent, n=1, cutoff=0.83):
            log.warning(f"{table.name}: column '{title}' is only kept as a further column. Did you mean '{close[0]}'?")
    return [{keys[title]: value for title, value in row.items()} for row in table.further()]
