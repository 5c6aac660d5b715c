"""The table of standards."""

import sys
from dataclasses import dataclass
from pathlib import Path

from ...domain.vocabulary import STANDARD_ROLES
from ...parameters.tables import TableSettings
from ..tables import read_table
from ..tables.numbers import is_missing
from .cells import Further, further_cells, optional_numbers, required_texts, words

REQUIRED, OPTIONAL = ("compound", "role", "rt1_min"), ("rt2_s", "ratio")
ALIASES = {
    "compound": ("compound name", "name"),
    "rt1_min": ("retention I (min)", "rt (min)"),
    "rt2_s": ("rt2 (sec)", "retention II (sec)"),
}


@dataclass(frozen=True)
class DeclaredStandard:
    """One row of the table."""

    compound: str
    role: str
    rt1_min: float
    rt2_s: float | None
    ratio: float | None
    extra: Further
    where: str


def read_standards(
    path: Path, sheet: str | None, settings: TableSettings, problems: list[str]
) -> list[DeclaredStandard]:
    """The standards that are in order. What is wrong with the others is added to `problems`."""
    table = read_table(
        path, REQUIRED, OPTIONAL, aliases=ALIASES, sheet=sheet, settings=settings, sheet_setting="standards_sheet"
    )
    for column in REQUIRED[1:]:
        required_texts(table, column, problems)
    rows = zip(
        required_texts(table, "compound", problems),
        words(table, "role", STANDARD_ROLES, problems),
        optional_numbers(table, "rt1_min", problems, least=0, below_1000=True),
        optional_numbers(table, "rt2_s", problems, least=0, below_1000=True),
        optional_numbers(table, "ratio", problems, least=sys.float_info.min),
        further_cells(table, OPTIONAL),
        strict=True,
    )
    standards: dict[str, DeclaredStandard] = {}
    for index, (compound, role, rt1_min, rt2_s, ratio, extra) in enumerate(rows):
        where = table.where(index)
        if compound in standards:
            problems.append(f"{where}: '{compound}' is listed twice.")
        elif compound and role and rt1_min is not None:
            standards[compound] = DeclaredStandard(compound, role, rt1_min, rt2_s, ratio, extra, where)
        elif (cell := table.columns["rt1_min"][index]) and is_missing(cell):
            problems.append(f"{where}: 'rt1_min' is '{cell}', but every standard needs a position.")
    return list(standards.values())
