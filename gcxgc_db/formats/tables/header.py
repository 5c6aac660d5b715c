"""Finding the row that names a table's columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise, zip_longest

from ...errors import InputError
from .grid import SEPARATORS, Cells, Row, text_rows
from .table import header_key

# The header is looked for in this many rows, and this many characters, from the top.
HEADER_ROWS, HEADER_CHARACTERS = 100, 2**16
LONGEST_NAME, MOST_COLUMNS = 200, 5000
TIME_UNITS = {
    "ms": "ms|msec",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
    "weeks": "weeks?",
}
_UNIT = re.compile("|".join([r"[(\[].{0,12}[)\]]|-|%|counts|a\.?u\.?", *TIME_UNITS.values()]), re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """A row that may be the header."""

    cells: Cells
    positions: dict[str, int]
    """Where it has the columns that were asked for."""
    missing: list[str]
    n_rows: int
    """How many rows lie above the data."""

    @property
    def merit(self) -> tuple[int, int]:
        """Larger for the likelier header."""
        return -len(self.missing), len(self.positions)


@dataclass(frozen=True)
class Wanted:
    """The columns that a caller asks for, each with the names that it may have in a file, best first."""

    names: Mapping[str, Sequence[str]]
    required: Sequence[str]

    @cached_property
    def spellings(self) -> dict[str, dict[str, int]]:
        """The keys of each column's names, with their ranks."""
        return {
            column: {header_key(name): rank for rank, name in reversed(list(enumerate(names)))}
            for column, names in self.names.items()
        }

    def header_in(self, rows: Iterable[Row]) -> Header:
        """The first of the top rows that comes nearest to having all the columns."""
        top: list[Cells] = []
        with suppress(InputError):  # With the wrong separator, or in the top alone, quotes need not pair up.
            top.extend(cells for _, cells in islice(rows, HEADER_ROWS))
        best = self._header([], 0)
        for index, (cells, below) in enumerate(pairwise([*top, []])):
            header = self._header(cells, index + 1)
            if _is_units(below):
                header = self._with_units(header, below)
            best = header if header.merit > best.merit or not best.cells else best
        return best

    def _header(self, cells: Cells, n_rows: int) -> Header:
        named = reversed(list(enumerate(cells[:MOST_COLUMNS])))
        keys = {header_key(cell[:LONGEST_NAME]): position for position, cell in named}
        positions: dict[str, int] = {}
        for name, spellings in self.spellings.items():
            if free := [key for key in keys.keys() & spellings.keys() if keys[key] not in positions.values()]:
                positions[name] = keys[min(free, key=spellings.__getitem__)]
        return Header(cells, positions, [name for name in self.required if name not in positions], n_rows)

    def _with_units(self, header: Header, units: Cells) -> Header:
        """A unit below a column's name joins it if they are a known spelling together, or contradict each other."""
        known = {key for spellings in self.spellings.values() for key in spellings}
        cells = []
        for name, unit in zip_longest(header.cells, units, fillvalue=""):
            contradicts = len({_time_unit(name), _time_unit(unit)} - {None}) == 2
            joins = contradicts or (header_key(unit) and header_key(name + unit) in known)
            cells.append(f"{name} ({unit.strip('()[]')})" if joins else name)
        return self._header(cells, header.n_rows + 1)


def header_in_text(text: str, wanted: Wanted) -> tuple[str, Header]:
    """The separator with which the top of a text gives the best header, and that header."""
    top = text[:HEADER_CHARACTERS]
    found = {separator: wanted.header_in(text_rows(top, separator, "")) for separator in SEPARATORS}
    # Spaces also occur inside names, so they separate only where nothing else does.
    return max(found.items(), key=lambda pair: (pair[1].merit, pair[0] != " ", len(pair[1].cells)))


def _is_units(cells: Cells) -> bool:
    """Whether a row is mostly well-known units, with nothing longer than a unit among them."""
    unknown = [cell for cell in cells if cell and not _UNIT.fullmatch(cell)]
    is_brief = all(re.fullmatch(r"[^\d\s.]{1,8}", cell) for cell in unknown)
    return any(cells) and is_brief and 2 * len(unknown) <= sum(map(bool, cells))


def _time_unit(text: str) -> str | None:
    """The unit of time with which a text ends."""
    last = "".join(re.findall(r"[a-z]+", text.lower())[-1:])
    return next((unit for unit, spellings in TIME_UNITS.items() if re.fullmatch(spellings, last)), None)
