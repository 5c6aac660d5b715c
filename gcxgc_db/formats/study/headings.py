"""The optional columns of the sample sheet and the standards, under the other headings that people give them."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from ..tables import Table, header_key
from ..tables.header import split_unit
from ..tables.numbers import TypedNumber

log = logging.getLogger(__name__)

_NANOGRAMS = {"fg": 1e-6, "pg": 1e-3, "ng": 1.0, "ug": 1e3, header_key("µg"): 1e3, "mg": 1e6, "g": 1e9}
# A heading at least this similar to a column's name is taken for a slip of the pen.
MISTYPED = 0.83


@dataclass(frozen=True)
class Column:
    """How else a column may be headed."""

    synonyms: Sequence[str] = ()
    """Headings that are read as this column."""
    near: str | None = None
    """A pattern for the words of headings that may mean it. These are only warned of."""
    units: Mapping[str, float] = field(default_factory=dict)
    """The units that a heading may name, each with its size in the column's own unit."""
    needs_unit: Sequence[str] = ()
    """Synonyms that count only with one of those units, as `Time (h)` does."""
    takes_any_unit: bool = False
    fits: Callable[[Table, str], bool] | None = None
    """Whether the cells under a synonym are what the column holds. If not, the heading means something else."""


def amount_units(amount_unit: str) -> dict[str, float]:
    """The units that can be converted to a study's unit of amounts, with their size in it."""
    own = header_key(amount_unit)
    if own not in _NANOGRAMS:
        return {own: 1.0}
    return {unit: nanograms / _NANOGRAMS[own] for unit, nanograms in _NANOGRAMS.items()}


def with_synonyms(table: Table, columns: Mapping[str, Column], problems: list[str]) -> Table:
    """The table with each of the columns that it has under another heading, in the column's own unit.

    A heading that may mean a column, but is not read as it, is warned of.
    """
    headings = table.further_columns
    for name, column in columns.items():
        found = {heading: size for heading in headings if (size := _unit_size(heading, name, column)) is not None}
        found = {heading: size for heading, size in found.items() if not column.fits or column.fits(table, heading)}
        exact = [heading for heading in found if header_key(heading) == header_key(name)]
        if name not in table and len(exact or found) == 1:
            (heading,) = exact or found
            table = table.with_column(name, _converted(table, heading, found[heading], problems), heading)
    absent = {name: column for name, column in columns.items() if name not in table}
    for heading in headings:
        meant = [name for name, column in absent.items() if _may_mean(heading, name, column)]
        if meant and heading not in table.titles.values() and any(table.columns[heading]):
            hint = _hint(heading, meant[0], absent[meant[0]])
            log.warning(f"{table.name}: column '{heading}' is only kept as a further column. {hint}")
    return table


def name_and_unit(heading: str, units: Mapping[str, float]) -> tuple[str, str | None]:
    """A heading without the unit in its brackets, or without its last word if that is one of `units`."""
    name, unit = split_unit(heading)
    if unit is None and (last := re.search(r"[^\W_]+$", heading[-20:])) and header_key(last[0]) in units:
        return heading.removesuffix(last[0]), last[0]
    return name, unit


def _unit_size(heading: str, name: str, column: Column) -> float | None:
    """By what a column's numbers must be multiplied if this heading means it; None if it does not."""
    names = set(map(header_key, [name, *column.synonyms]))
    if header_key(heading) in names:
        return 1.0
    stem, unit = name_and_unit(heading, column.units)
    if unit is None or header_key(stem) not in names | set(map(header_key, column.needs_unit)):
        return None
    return column.units.get(header_key(unit), 1.0 if column.takes_any_unit else None)


def _converted(table: Table, heading: str, size: float, problems: list[str]) -> Sequence[str]:
    if size == 1:
        return table.columns[heading]
    values = (table.numbers(heading, problems) * size).tolist()
    # Fifteen digits drop the rounding error of the product, so 72 h are 3 days exactly.
    return [TypedNumber(f"{value:.15g}") if value == value else "" for value in values]


def _may_mean(heading: str, name: str, column: Column) -> bool:
    stem = header_key(split_unit(heading)[0])
    words = " ".join(re.findall(r"[^\W_]+", heading.lower()))
    if column.near and re.search(column.near, words):
        return True
    if column.fits is None and stem in map(header_key, column.synonyms):
        return True
    return sorted(stem) == sorted(header_key(name)) or SequenceMatcher(None, stem, header_key(name)).ratio() >= MISTYPED


def _hint(heading: str, name: str, column: Column) -> str:
    unit = split_unit(heading)[1]
    if unit and column.units and header_key(unit) not in column.units:
        own = next(each for each, size in column.units.items() if size == 1)
        return f"Did you mean '{name}'? Its unit is {own}, to which {unit} cannot be converted."
    return f"Did you mean '{name}'?"
