"""Finding the row that names a table's columns."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise, zip_longest

from ...errors import InputError
from .grid import SEPARATORS, Cells, Row, text_rows
from .table import header_key

# The header is looked for in this many rows, and this many characters, from the top.
HEADER_ROWS, HEADER_CHARACTERS = 100, 2**16
LONGEST_NAME = 200
LONGEST_UNIT = 15
MOST_COLUMNS = 5000
TIME_UNITS = {
    "ms": "ms|msec",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
    "weeks": "weeks?",
}
DAYS_PER_UNIT = {
    **dict.fromkeys(("d", "day", "days"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1 / 24),
    **dict.fromkeys(("wk", "week", "weeks"), 7.0),
}
_FULL_WIDTH_BRACKETS = str.maketrans("（）［］", "()[]")
_LETTER = re.compile(r"[^\W\d]")
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()[\]]*)[)\]]")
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
    preamble: Sequence[Cells] = ()
    """The rows above the header."""

    @property
    def merit(self) -> tuple[int, int]:
        """Larger for the likelier header."""
        return -len(self.missing), len(self.positions)


@dataclass(frozen=True)
class Wanted:
    """The columns that a caller asks for, each with the names that it may have in a file, best first."""

    names: Mapping[str, Sequence[str]]
    required: Sequence[str]
    in_any_unit: Sequence[str] = ()
    """The columns whose heading may end in any unit, as `Area [pA*min]` does."""
    unlike: Sequence[str] = ()
    """Headings that differ from a wanted name only in punctuation, and mean something else."""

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
            if best.cells and not _LETTER.search("".join(cells)):
                continue
            header = self._header(cells, index + 1)
            first = index
            if index and (joined := _under_groups(header, top[index - 1])):
                grouped = self._header(joined, index + 1)
                if len(grouped.missing) <= len(header.missing):
                    header = grouped
                    first = index - 1
            # A cell that is merged over both rows repeats its name.
            units = [unit if unit != name else "" for name, unit in zip_longest(cells, below, fillvalue="")]
            if is_units(units) or self._gives_unit_of_time(cells, units):
                header = self._with_units(header, units)
            if header.merit > best.merit or not best.cells:
                best = replace(header, preamble=top[:first])
        return best

    @cached_property
    def _known(self) -> set[str]:
        return {key for spellings in self.spellings.values() for key in spellings}

    def _header(self, cells: Cells, n_rows: int) -> Header:
        named = [(position, cell[:LONGEST_NAME]) for position, cell in enumerate(cells[:MOST_COLUMNS])][::-1]
        named = [(position, cell) for position, cell in named if cell not in self.unlike]
        keys = {header_key(cell): position for position, cell in named}
        stems = {header_key(stem): position for position, cell in named if (stem := _without_own_unit(cell))}
        positions: dict[str, int] = {}
        for name, spellings in self.spellings.items():
            for found in (keys, stems) if name in self.in_any_unit else (keys,):
                if free := [key for key in found if key in spellings and found[key] not in positions.values()]:
                    positions[name] = found[min(free, key=spellings.__getitem__)]
                    break
            # Samples called `1.5` and `15` have the same key, so the very name that was asked for goes first.
            exact = self.names[name][0]
            if name in positions and exact in cells and header_key(exact) == header_key(cells[positions[name]]):
                positions[name] = cells.index(exact)
        return Header(cells, positions, [name for name in self.required if name not in positions], n_rows)

    def _gives_unit_of_time(self, names: Cells, units: Cells) -> bool:
        """Whether a row without numbers has `min` under `Retention Time`, whatever its other units are."""
        if any(re.match(r"[-+.]?\d", unit) or len(unit) > LONGEST_UNIT for unit in units):
            return False
        return any(
            _time_unit(unit) and header_key(name + unit) in self._known
            for name, unit in zip(names, units, strict=False)
            if name
        )

    def _with_units(self, header: Header, units: Cells) -> Header:
        """A unit below a column's name joins it if they are a known spelling together, or contradict each other."""
        cells = []
        for name, unit in zip_longest(header.cells, units, fillvalue=""):
            contradicts = len({_time_unit(name), _time_unit(unit)} - {None}) == 2
            joins = contradicts or (header_key(unit) and header_key(name + unit) in self._known)
            cells.append(f"{name} ({unit.strip('()[]')})" if joins else name)
        return self._header(cells, header.n_rows + 1)


def split_unit(heading: str) -> tuple[str, str | None]:
    """`Sample size (m3)` as its name and its unit."""
    plain = heading if heading.isascii() else heading.translate(_FULL_WIDTH_BRACKETS)
    found = _BRACKETS.fullmatch(plain[:LONGEST_NAME]) if plain.endswith((")", "]")) else None
    return (found[1], found[2].strip()) if found else (heading, None)


def _without_own_unit(heading: str) -> str | None:
    """An area as a share or as a count of pixels is another quantity, not the same in another unit."""
    name, unit = split_unit(heading)
    is_other = header_key(name).endswith(("area", "height")) and re.search(
        "%|pixel|percent|rel|norm", unit or "", re.IGNORECASE
    )
    return name if unit and not is_other else None


def _under_groups(header: Header, above: Cells) -> Cells | None:
    """Headings that repeat for each sample, joined to the sample's name, which stands over the first of them."""
    counts = Counter(header.cells)
    if all(counts[header.cells[position]] == 1 for position in header.positions.values()):
        return None
    joined = []
    group = ""
    for heading, label in zip_longest(header.cells, above[: len(header.cells)], fillvalue=""):
        group = label or group
        joined.append(f"{group} {heading}".strip() if heading and counts[heading] > 1 else heading)
    named = list(filter(None, joined))
    return joined if len(set(named)) == len(named) else None


def header_in_text(text: str, wanted: Wanted) -> tuple[str, Header]:
    """The separator with which the top of a text gives the best header, and that header."""
    top = text[:HEADER_CHARACTERS]
    found = {separator: wanted.header_in(text_rows(top, separator, "")) for separator in SEPARATORS}
    # Spaces also occur inside names, so they separate only where nothing else does.
    if any(" " not in cell and re.search(r"[,;\t|]", cell) for cell in found[" "].cells):
        del found[" "]
    return max(found.items(), key=lambda pair: (pair[1].merit, pair[0] != " ", len(pair[1].cells)))


def is_units(cells: Cells) -> bool:
    """Whether a row is mostly well-known units, with nothing longer than a unit among them."""
    unknown = [cell for cell in cells if cell and not _UNIT.fullmatch(cell)]
    is_brief = all(re.fullmatch(r"[^\d\s.]{1,8}", cell) for cell in unknown)
    return any(cells) and is_brief and 2 * len(unknown) <= sum(map(bool, cells))


def _time_unit(text: str) -> str | None:
    """The unit of time with which a text ends."""
    last = "".join(re.findall(r"[a-z]+", text.lower())[-1:])
    return next((unit for unit, spellings in TIME_UNITS.items() if re.fullmatch(spellings, last)), None)
