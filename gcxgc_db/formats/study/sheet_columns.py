"""The columns of the sample sheet, and the headings under which each is found."""

import logging
from pathlib import Path

from ...parameters.tables import TableSettings
from ..parts import listed
from ..tables import Table, header_key, read_table
from ..tables.header import DAYS_PER_UNIT
from .cells import Further, add_labels, add_numbers, further_cells, keyword
from .headings import Column, amount_units, name_and_unit, with_synonyms

log = logging.getLogger(__name__)

REQUIRED = ("file", "sample")
OPTIONAL = (
    *("setup", "run", "sheet", "channel", "series", "kind", "day", "replicate", "collected", "acquired"),
    *("modulation_period_s", "phase_shift_s"),
)
ALIASES = {
    "file": ("file name", "file path", "path", "data file", "data file name", "raw file"),
    "sample": ("sample name", "sample id"),
    "run": ("run name",),
    "day": ("days", "day (d)", "day (days)"),
}
KINDS = {
    "sample": ("unknown", "live", "active", "biotic"),
    "sterile": ("sterile control", "abiotic", "abiotic control", "killed", "killed control", "autoclaved"),
    "blank": ("blk", "solvent blank", "method blank", "procedural blank", "field blank"),
    "standard": ("std", "cal", "calibration", "calibrant", "calibration standard"),
    "bridge": (),
}
KIND_HEADINGS = ("sample type", "sample kind", "type", "treatment")
# The further columns that stages read.
STAGE_NUMBERS = ("amount", "dilution", "sample_size")
STAGE_LABELS = ("check", "mix", "batch", "sample_unit")
SIZE_UNITS = dict.fromkeys(("m3", "l", "ml", "g", "kg", "mg"), 1.0)
SECONDS = {"s": 1.0, "sec": 1.0, "ms": 0.001}


def read_sheet_columns(
    path: Path, sheet: str | None, settings: TableSettings, amount_unit: str, problems: list[str]
) -> tuple[Table, list[Further]]:
    """The sheet with its columns under their own names and in their own units, and each row's further cells."""
    table = read_table(
        path, REQUIRED, OPTIONAL, aliases=ALIASES, sheet=sheet, settings=settings, sheet_setting="samples_sheet"
    )
    further = further_cells(table)
    table = with_synonyms(table, _other_headings(amount_unit), problems)
    add_labels(further, table, STAGE_LABELS)
    add_numbers(further, table, STAGE_NUMBERS, problems)
    _add_size_unit(further, table, problems)
    _warn_of_unread_kinds(table)
    return table, further


def _other_headings(amount_unit: str) -> dict[str, Column]:
    """No synonym gives a run its name, set-up or file, since a wrong guess there would make other runs."""
    return {
        **dict.fromkeys(("setup", "run", "sheet", "channel"), Column()),
        "series": Column(["series name", "series id"], near=r"^(test )?substance$"),
        "kind": Column(KIND_HEADINGS, fits=_holds_kinds),
        "day": Column(
            ["days", "day no", "sampling day", "incubation day", "incubation days"],
            near=r"^(incubation |sampling |elapsed )?time( ?point)?( (d|days?|h|hours?|weeks?))?$",
            units=DAYS_PER_UNIT,
            needs_unit=["", "t", "time", "time point", "incubation time", "sampling time", "elapsed time"],
            fits=Table.is_numeric,
        ),
        "replicate": Column(["rep", "replicate no", "replicate number", "replicate id"]),
        "collected": Column(
            ["collection date", "date collected", "sampling date"], r"^collection date$", fits=_holds_dates
        ),
        "acquired": Column(
            ["acquisition date", "date acquired", "injection date"], r"^acquisition date$", fits=_holds_dates
        ),
        "modulation_period_s": Column(
            ["modulation period", "modulation time"], r"^modulation|^pm\b", SECONDS, fits=Table.is_numeric
        ),
        "phase_shift_s": Column(["phase shift"], r"^phase shift", SECONDS, fits=Table.is_numeric),
        "amount": Column(
            ["standard amount", "amount injected"], r"^(conc|concentration|level)\b", amount_units(amount_unit)
        ),
        "dilution": Column(
            ["dilution factor", "dil", "dil factor"], r"dilut|^df$|^multiplier$", {"x": 1.0, "fold": 1.0}
        ),
        "sample_size": Column(
            near=r"^(sample|sampled|air) (volume|vol|mass|weight|amount)\b", units=SIZE_UNITS, takes_any_unit=True
        ),
        "sample_unit": Column(["sample units", "sample size unit", "size unit"]),
        "check": Column(["check standard"]),
        "mix": Column(["mix name", "standard mix"]),
        "batch": Column(["batch no", "batch number", "batch id", "batch name"]),
    }


def _holds_kinds(table: Table, heading: str) -> bool:
    cells = set(table.columns[heading]) - {""}
    return bool(cells) and all(keyword(cell, KINDS) for cell in cells)


def _holds_dates(table: Table, heading: str) -> bool:
    problems: list[str] = []
    return any(table.dates(heading, problems)) and not problems


def _add_size_unit(rows: list[Further], table: Table, problems: list[str]) -> None:
    """`Sample size (m3)` gives the `sample_unit` too."""
    heading = table.titles.get("sample_size", "")
    if unit := name_and_unit(heading, SIZE_UNITS)[1]:
        for index, row in enumerate(rows):
            if "sample_size" in row and header_key(own := str(row.setdefault("sample_unit", unit))) != header_key(unit):
                problems.append(f"{table.where(index)}: the sample_unit is '{own}', but the size is under '{heading}'.")


def _warn_of_unread_kinds(table: Table) -> None:
    """Without a kind, blanks and sterile controls would be fitted as samples."""
    for heading in table.further_columns if "kind" not in table else ():
        cells = [cell for cell in dict.fromkeys(table.columns[heading]) if cell]
        kinds = [cell for cell in cells if keyword(cell, KINDS) not in (None, "sample")]
        if kinds:
            log.warning(
                f"{table.name}: column '{heading}' has {listed(kinds)}, but is only kept as a further column, so every "
                f"row is a sample. Did you mean 'kind'? It takes {', '.join(KINDS)}."
            )
