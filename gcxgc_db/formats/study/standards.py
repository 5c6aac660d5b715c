"""The table of standards."""

import logging
import math
import sys
from dataclasses import dataclass
from pathlib import Path

from ...domain.files import Layout
from ...parameters.tables import TableSettings
from ..peak_tables.columns import FIRST_TIMES, SECOND_TIMES
from ..peak_tables.times import read_times, with_times
from ..tables import Table, header_key, read_table
from ..tables.numbers import is_missing
from .cells import Further, add_labels, add_numbers, further_cells, optional_numbers, required_texts, words
from .headings import Column, amount_units, with_synonyms

log = logging.getLogger(__name__)

REQUIRED = ("compound", "role", "rt1_min")
OPTIONAL = ("rt2_s", "ratio")
ALIASES = {
    "compound": ("compound name", "name", "analyte", "substance", "standard"),
    "role": ("standard type", "type", "use"),
    "rt1_min": ("retention I (min)", "rt (min)", *FIRST_TIMES),
    "rt2_s": ("rt2 (sec)", "retention II (sec)", *SECOND_TIMES),
}
ROLES = {
    "evaporation": ("evaporation standard",),
    "marker": ("conserved marker",),
    "internal": ("internal standard", "is", "istd"),
    "identity": (),
}
# The further columns that stages read.
STAGE_NUMBERS = ("amount", "relative_amount", "spiked_amount")
STAGE_LABELS = ("compound_class", "mix", "internal_standard")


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
    path: Path, sheet: str | None, settings: TableSettings, amount_unit: str, problems: list[str]
) -> tuple[list[DeclaredStandard], Layout]:
    """The standards that are in order, and which columns gave them. What is wrong is added to `problems`."""
    table = read_table(
        path, REQUIRED, OPTIONAL, aliases=ALIASES, sheet=sheet, settings=settings, sheet_setting="standards_sheet"
    )
    further = further_cells(table)
    table = with_synonyms(table, _other_headings(amount_unit), problems)
    add_labels(further, table, STAGE_LABELS)
    add_numbers(further, table, STAGE_NUMBERS, problems)
    for column in REQUIRED[1:]:
        required_texts(table, column, problems)
    rows = zip(
        required_texts(table, "compound", problems),
        words(table, "role", ROLES, problems),
        *_positions(table, problems),
        optional_numbers(table, "ratio", problems, least=sys.float_info.min),
        further,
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
    return list(standards.values()), table.layout("a table of standards")


def _other_headings(amount_unit: str) -> dict[str, Column]:
    units = amount_units(amount_unit)
    return {
        "rt2_s": Column(near=r"\b(rt ?2|2nd|second|2d)\b"),
        "ratio": Column(["volume ratio", "area ratio", "expected ratio"], fits=Table.is_numeric),
        "compound_class": Column(["class", "chemical class"], near=r"^(family|group name)$"),
        "amount": Column(near=r"^(conc|concentration)\b", units=units),
        "relative_amount": Column(["rel amount"], near=r"^rel(ative)? conc"),
        "spiked_amount": Column(["spike amount", "amount spiked", "spike", "spiked"], near="spike", units=units),
        "internal_standard": Column(["istd", "internal std"], near="^is$", fits=_names_compounds),
        "mix": Column(["mix name", "standard mix"]),
    }


def _names_compounds(table: Table, heading: str) -> bool:
    """`ISTD` may also head a column of ticks."""
    is_exact = header_key(heading) == header_key("internal_standard")
    return is_exact or set(table.columns[heading]) <= {"", *table.columns["compound"]}


def _positions(table: Table, problems: list[str]) -> tuple[list[float | None], list[float | None]]:
    """`rt1_min` and `rt2_s`, from whichever units the headings name."""
    times = read_times(with_times(table, "rt1_min", "rt2_s"), problems=problems)
    for notice in times.notices:
        log.warning(notice)
    for column, values in (("rt1_min", times.rt1_min), ("rt2_s", times.rt2_s)):
        problems += [
            f"{table.where(index)}: '{column}' is {value:g}, but must be zero or more."
            for index, value in enumerate(values)
            if value < 0
        ]
    first, second = ([None if math.isnan(at) else at for at in each.tolist()] for each in (times.rt1_min, times.rt2_s))
    return first, second
