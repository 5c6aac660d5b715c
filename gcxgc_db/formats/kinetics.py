"""Tables of residues over time: a row per value, as mkin and KinGUI have them, or a column per compound."""

import logging
import re
from collections import defaultdict
from dataclasses import replace

from ..domain.files import Layout
from ..parameters.tables import TableSettings
from .parts import in_one_spelling, listed
from .tables import NoHeaderError, OpenedTable, Source, Table, header_key, read_table
from .tables.header import DAYS_PER_UNIT, split_unit
from .tables.numbers import TypedNumber, is_missing, is_number
from .tables.reading import has_columns

log = logging.getLogger(__name__)

_TIMES = ("day", "time", "t", "incubation time", "sampling time", "time point", "dat", "")
_DAYS_PER_HEADING = {
    **dict.fromkeys(("day", "dat", "samplingday", "incubationday", "daysaftertreatment"), 1.0),
    **{header_key(name + unit): days for name in _TIMES for unit, days in DAYS_PER_UNIT.items() if name or unit[1:]},
}
# A time without a unit comes last, and is taken as days with a warning.
_DAY_HEADINGS = [*_DAYS_PER_HEADING, *(name for name in _TIMES if len(name) > 3)]
_VALUES = ("residue", "concentration", "conc", "amount", "area", "volume", "response", "observation", "observed")
ALIASES = {
    "name": ("compound", "substance", "analyte", "compound name", "variable", "observed variable"),
    "day": _DAY_HEADINGS,
    "value": _VALUES,
    "limit": ("lod", "detection limit", "limit of detection"),
    "loq": ("lloq", "quantification limit", "limit of quantification"),
}
# Rows that differ in one of these are different experiments. Rows that differ in one of the next are replicates.
_FACTOR = re.compile(
    r"treatment|kind|(sample)?type|series|soil|sediment|system|matrix|medium|condition|group|site|dose|temp(erature)?"
    r"|experiment|study|trial|dataset"
)
_REPLICATE = re.compile(
    r"(rep(licate)?|bottle|vial|flask|sample|run|file|note|comment|remark|date|unit|column)s?(id|no|name|\d+)?|id|n|no"
)
_NUMBERED_REPLICATE = re.compile(r"rep(licate)?[ _.#]*\d+", re.IGNORECASE)
_SPREAD = re.compile(r".*\b(sd|se|sem|std|stdev|error|err|rsd|cv)\b.*", re.IGNORECASE)
_CONTROL = re.compile(r"sterile|abiotic|killed|autoclaved", re.IGNORECASE)


def is_kinetics_table(file: OpenedTable) -> bool:
    """Whether a header says so beyond doubt: by days or hours, or by the three columns of mkin."""
    names = {**ALIASES, "name": (*ALIASES["name"], "observed"), "value": ()}
    has_days = has_columns(file, ["day"], {"day": list(_DAYS_PER_HEADING)})
    return has_days or has_columns(file, ["name", "day", "value"], names)


def read_kinetics_table(source: Source, sheet: str | None, settings: TableSettings | None) -> tuple[Table, Layout]:
    """A row per value, with the columns `name`, `day`, `value` and any limits; and how the file was understood."""
    optional = [column for column in ALIASES if column != "day"]
    table = read_table(
        source,
        ["day"],
        optional,
        aliases=ALIASES,
        sheet=sheet,
        settings=settings,
        in_any_unit=["value", "limit", "loq"],
    )
    table = _in_days(_with_observed_as_name(table))
    compounds = [] if "value" in table and "name" in table else _compound_columns(table)
    if not compounds:
        layout = table.layout("a kinetics table")
        if "name" not in table:
            table = table.with_column("name", [table.titles["value"]] * len(table))
    else:
        layout = table.layout("a kinetics table with a column per compound")
        used = {**layout.used, **dict.fromkeys(compounds, "values")}
        layout = Layout(layout.name, used, tuple(column for column in layout.unused if column not in used))
        log.info(f"{table.name}: the values are read from the columns {listed(compounds)}.")
        table = _stacked(table, compounds)
    table, factors = _told_apart(table)
    unused = tuple(column for column in layout.unused if column not in factors)
    return table, Layout(layout.name, {**layout.used, **dict.fromkeys(factors, "part of the name")}, unused)


def _with_observed_as_name(table: Table) -> Table:
    """Beside `Value`, the column `Observed` names what was observed."""
    if "value" in table and "name" not in table:
        for column in table.further_columns:
            if header_key(column) == "observed" and not table.is_numeric(column):
                others = {name: cells for name, cells in table.columns.items() if name != column}
                return replace(table, columns=others).with_column("name", table.columns[column], column)
    return table


def _in_days(table: Table) -> Table:
    title = table.titles["day"]
    days = _DAYS_PER_HEADING.get(header_key(title))
    if days is None:
        log.warning(f"{table.name}: column '{title}' names no unit, and is read as days. If not, head it `Time (h)`.")
    if days in (None, 1):
        return table
    values = (table.numbers("day") * days).tolist()
    return table.with_column("day", [TypedNumber(f"{value:.15g}") if value == value else "" for value in values])


def _compound_columns(table: Table) -> list[str]:
    """The further columns that hold measurements, which may be non-detects such as `<0.05` or `ND`."""

    def is_measured(column: str) -> bool:
        cells = [cell for cell in table.columns[column] if not is_missing(cell) and not cell.startswith("<")]
        return 2 * sum(map(is_number, cells)) > len(cells)

    measured = [
        each for each in table.further_columns if is_measured(each) and not _SPREAD.fullmatch(each.replace("_", " "))
    ]
    compounds = [column for column in measured if not _is_label(column)]
    if "value" in table:
        return [table.titles["value"], *compounds] if compounds else []
    compounds = compounds or list(filter(_NUMBERED_REPLICATE.fullmatch, measured))
    if not compounds or ("name" in table and len(compounds) == 1):
        found = listed([*table.titles.values(), *table.further_columns], 30)
        raise NoHeaderError(f"{table.name} has no column 'value', nor a column for each compound. Found: {found}.")
    return compounds


def _is_label(column: str) -> bool:
    key = header_key(split_unit(column)[0])
    return bool(_FACTOR.fullmatch(key) or _REPLICATE.fullmatch(key))


def _stacked(table: Table, compounds: list[str]) -> Table:
    """Each compound's column below the one before, beside copies of the other columns."""
    cells_of = {table.titles.get(name, name): cells for name, cells in table.columns.items()}
    rest = replace(table, columns={name: cells for name, cells in table.columns.items() if name not in compounds})
    stacked = rest.take([row for _ in compounds for row in range(len(table))])
    names = [compound for compound in compounds for _ in range(len(table))]
    if all(map(_NUMBERED_REPLICATE.fullmatch, compounds)):
        names = list(stacked.columns.get("name", ["value"] * len(stacked)))
    elif "name" in table:
        names = [f"{name} ({own})" if own else name for name, own in zip(names, stacked.columns["name"], strict=True)]
    values = [cell for compound in compounds for cell in cells_of[compound]]
    return stacked.with_column("name", names).with_column("value", values, "value")


def _told_apart(table: Table) -> tuple[Table, list[str]]:
    """The table with each treatment as a name of its own, and the columns that were used for that."""
    factors = []
    for column in table.further_columns:
        key = header_key(split_unit(column)[0])
        cells = table.columns[column]
        is_factor = _FACTOR.fullmatch(key) or (not _REPLICATE.fullmatch(key) and any(map(_CONTROL.search, set(cells))))
        if is_factor and _divides(table, column, days_needed=1):
            factors.append(column)
        elif not _REPLICATE.fullmatch(key) and _divides(table, column, days_needed=2):
            log.warning(
                f"{table.name}: column '{column}' is not used, so rows that differ in it are fitted together. "
                "If they are separate experiments, head it `treatment`."
            )
    if not factors:
        return table, []
    log.info(f"{table.name}: rows that differ in {listed(factors)} are fitted separately.")
    levels = [in_one_spelling(table.columns[column]) for column in factors]
    labels = [", ".join(filter(None, row)) for row in zip(*levels, strict=True)]
    names = [
        f"{name} ({label})" if name and label else name
        for name, label in zip(table.columns["name"], labels, strict=True)
    ]
    return table.with_column("name", names), factors


def _divides(table: Table, column: str, days_needed: int) -> bool:
    """Whether some name has at least two values in a column, each of them on so many days."""
    days: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for name, label, day in zip(*(table.columns[each] for each in ("name", column, "day")), strict=True):
        days[name][label].add(day)
    return any(len(groups) > 1 and min(map(len, groups.values())) >= days_needed for groups in days.values())
