"""The sample sheet: one row per file, from which runs and samples are gathered."""

import logging
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from ...domain.files import Layout
from ...parameters.tables import TableSettings
from ..tables import Table
from .cells import Further, optional_numbers, required_texts, words
from .paths import resolve
from .sheet_columns import KINDS, REQUIRED, read_sheet_columns

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DeclaredFile:
    """One row's file."""

    path: Path
    sheet: str | None
    channel: str | None
    where: str


@dataclass(frozen=True)
class DeclaredSample:
    """What the rows of one sample say about it."""

    name: str
    series: str | None
    kind: str
    day: float | None
    replicate: str | None
    collected: datetime | None
    extra: Further
    """The further cells in which all of its runs agree."""


@dataclass(frozen=True)
class DeclaredRun:
    """What the rows of one run say about it."""

    name: str
    sample: DeclaredSample
    setup: str | None
    is_bridge: bool
    acquired: datetime | None
    modulation_period_s: float | None
    phase_shift_s: float | None
    extra: Further
    files: tuple[DeclaredFile, ...]

    @property
    def where(self) -> str:
        """Its first row, for messages."""
        return self.files[0].where


@dataclass(frozen=True)
class _Row:
    cells: dict[str, Any]
    further: Further
    file: DeclaredFile
    number: int


def read_sample_sheet(
    path: Path, sheet: str | None, settings: TableSettings, amount_unit: str, problems: list[str]
) -> tuple[list[DeclaredRun], Layout]:
    """The runs, in the order of the sheet, and which columns gave them. What is wrong is added to `problems`."""
    table, further = read_sheet_columns(path, sheet, settings, amount_unit, problems)
    if not len(table):
        problems.append(f"{table.name} lists no files.")
    of_sample = defaultdict(list)
    of_run = defaultdict(list)
    for row in _rows(table, further, path.parent, problems):
        of_sample[row.cells["sample"]].append(row)
        of_run[row.cells["run"] or row.cells["sample"]].append(row)
    samples = {name: _sample(name, rows, problems) for name, rows in of_sample.items()}
    series = {sample.series for sample in samples.values() if sample.series}
    if twins := sorted(name for name in series if sum(name.casefold() == other.casefold() for other in series) > 1):
        log.warning(f"{table.name}: {' and '.join(map(repr, twins))} differ only in case, and are separate series.")
    return [_run(name, rows, samples, problems) for name, rows in of_run.items()], table.layout("a sample sheet")


def _rows(table: Table, further_of_rows: list[Further], folder: Path, problems: list[str]) -> list[_Row]:
    columns: dict[str, Sequence[Any]] = {
        **{column: required_texts(table, column, problems) for column in REQUIRED},
        **{column: table.texts(column) for column in ("setup", "run", "sheet", "channel", "series", "replicate")},
        **{column: table.dates(column, problems) for column in ("collected", "acquired")},
        "kind": words(table, "kind", KINDS, problems),
        "day": optional_numbers(table, "day", problems, least=0),
        "modulation_period_s": optional_numbers(
            table, "modulation_period_s", problems, least=sys.float_info.min, below_1000=True
        ),
        "phase_shift_s": optional_numbers(table, "phase_shift_s", problems, below_1000=True),
    }
    rows = []
    for index, further in enumerate(further_of_rows):
        cells = {column: values[index] for column, values in columns.items()}
        if cells["file"] and cells["sample"]:
            file = DeclaredFile(resolve(folder, cells["file"]), cells["sheet"], cells["channel"], table.where(index))
            rows.append(_Row(cells, further, file, table.row_numbers[index]))
    return rows


def _sample(name: str, rows: list[_Row], problems: list[str]) -> DeclaredSample:
    def agreed(column: str, among: list[_Row] = rows) -> Any:
        advice = "Give each sample a name of its own."
        return _agreed(column, among, f"sample '{name}'", advice, problems)

    kind = agreed("kind", [row for row in rows if row.cells["kind"] != "bridge"]) or "sample"
    shared = {key: value for key, value in rows[0].further.items() if all(r.further.get(key) == value for r in rows)}
    return DeclaredSample(name, agreed("series"), kind, agreed("day"), agreed("replicate"), agreed("collected"), shared)


def _run(name: str, rows: list[_Row], samples: dict[str, DeclaredSample], problems: list[str]) -> DeclaredRun:
    def agreed(column: str) -> Any:
        advice = "If these are separate injections, name each in the column 'run'."
        return _agreed(column, rows, f"run '{name}'", advice, problems)

    kinds = {row.cells["kind"] for row in rows} - {None}
    if "bridge" in kinds:
        agreed("kind")
    first_rows: dict[tuple[Path, str | None, str | None], _Row] = {}
    for row in rows:
        if (first := first_rows.setdefault((row.file.path, row.file.sheet, row.file.channel), row)) is not row:
            problems.append(f"{row.file.where}: row {first.number} already gives this file for run '{name}'.")
    return DeclaredRun(
        name=name,
        sample=samples[agreed("sample")],
        setup=agreed("setup"),
        is_bridge="bridge" in kinds,
        acquired=min((row.cells["acquired"] for row in rows if row.cells["acquired"]), default=None),
        modulation_period_s=agreed("modulation_period_s"),
        phase_shift_s=agreed("phase_shift_s"),
        extra=_further_of_run(rows),
        files=tuple(row.file for row in rows),
    )


def _further_of_run(rows: list[_Row]) -> Further:
    """Where the rows of a run differ in a further column, such as a remark on each file, all are kept."""
    values: dict[str, dict[str | float, None]] = defaultdict(dict)
    for row in rows:
        for key, value in row.further.items():
            values[key][value] = None
    return {key: next(iter(each)) if len(each) == 1 else "; ".join(map(str, each)) for key, each in values.items()}


def _agreed(column: str, rows: list[_Row], subject: str, advice: str, problems: list[str]) -> Any:
    """The value that rows give in a column. Some of them may leave it blank."""
    given = [row for row in rows if row.cells[column] is not None]
    for row in given[1:]:
        if (value := row.cells[column]) != (first := given[0].cells[column]):
            problems.append(
                f"{row.file.where}: {subject} has the {column} '{value}' here, but '{first}' in row {given[0].number}. "
                + advice
            )
    return given[0].cells[column] if given else None
