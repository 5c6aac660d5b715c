"""The retention times of a peak table, in the archive's units."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...domain.arrays import Floats
from ...domain.peaks import Peaks
from ...errors import InputError
from ...parameters.tables import PeakColumns
from ..tables import Table, header_key
from ..tables.numbers import TypedNumber
from .columns import FIRST_TIMES, GC_IMAGE_TIMES, SECOND_TIMES, SECONDS_PER_UNIT, UNMAPPED

# No run lasts this many minutes, and hardly any ends within this many seconds.
LONGEST_RUN_MIN = 400
# For a reader that has no set-up. The unit of second times is then judged against a usual period.
ANY_PERIOD = math.inf
USUAL_PERIOD_S = 8.0
MAPPING_ADVICE = "name the column under [setups.NAME.peak_columns] in the study file"
UNIT_NAMES = {0.001: "ms", 1.0: "seconds", 60.0: "minutes"}

# ChromaTOF writes "675 , 2.540". Without any space, only a decimal point shows that the comma separates.
_FUSED = re.compile(r"(\S+?(?: s| min)?)(?:\s*,\s+|\s+,|\s*;\s*|,(?=\d{1,2}\.\d+$))(\d\S*(?: s| min)?)")
# For a target that it did not find, it adds the units: "180 s, 0.700 s".
_WITH_UNIT = re.compile(r"(.*\d) ?(s|sec|seconds|min|minutes)")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")


def retention_times(
    table: Table, mapping: PeakColumns, period_s: float | None, notices: list[str]
) -> tuple[Floats, Floats]:
    """`rt1_min` and `rt2_s` of a peak table, checked against the set-up's period. `rt2_s` is NaN in 1D GC."""
    times = read_times(table, mapping, period_s or ANY_PERIOD, MAPPING_ADVICE)
    rt2_s = times.rt2_s
    # In 1D GC, ChromaTOF fills its second dimension with zeros. A lone peak can also truly lie there.
    has_second = np.nan_to_num(rt2_s).any() or (period_s is not None and np.isfinite(rt2_s).sum() == 1)
    if np.isfinite(times.rt1_min).any() and period_s != ANY_PERIOD and has_second != (period_s is not None):
        raise InputError(
            f"{table.name} has second-dimension times, but its set-up has no modulation_period_s."
            if has_second
            else f"{table.name} has no second-dimension times, but its set-up is modulated. For 1D GC use a set-up "
            f"without modulation_period_s; otherwise {MAPPING_ADVICE}."
        )
    notices += times.notices
    if period_s and (latest := np.nanmax(rt2_s, initial=0)) > 2 * period_s:
        notices.append(f"{table.name} has second-dimension times up to {latest:g} s. Is the period {period_s:g} s?")
    return times.rt1_min, rt2_s if has_second else np.full(len(table), np.nan)


@dataclass(frozen=True)
class Times:
    """Each row's retention times, with NaN where it has none, and what had to be guessed."""

    rt1_min: Floats
    rt2_s: Floats
    notices: list[str]


def read_times(
    table: Table,
    mapping: PeakColumns = UNMAPPED,
    period_s: float = ANY_PERIOD,
    advice: str = "add the unit to its heading, as in `RT (s)`",
    problems: list[str] | None = None,
) -> Times:
    """The times in the columns `rt1` and `rt2`, whose headings are among `FIRST_TIMES` and `SECOND_TIMES`, or mapped.

    `advice` says how to correct a unit that had to be guessed. Bad cells are added to `problems`, if that is given.
    """
    table = _unfused(table)
    notices = []

    def in_unit(column: str, unit_s: float | None, guess: Callable[[float], float], wanted_s: float) -> Floats:
        bare, own_units_s = _without_units(table.columns.get(column, [""] * len(table)))
        is_small = unit_s == 60 if column == "rt1" else unit_s != 0.001
        values = replace(table, columns={**table.columns, column: bare}).numbers(column, problems, below_1000=is_small)
        if unit_s is None:
            unknown = values[np.isnan(own_units_s)]
            unit_s = guess(np.nanmax(unknown, initial=0))
            if np.nan_to_num(unknown).any():
                guessed = f"column '{table.titles[column]}' names no unit. Its values suggest {UNIT_NAMES[unit_s]}"
                notices.append(f"{table.name}: {guessed}. If not, {advice}.")
        units_s = np.nan_to_num(own_units_s, nan=unit_s)
        return np.where(units_s == wanted_s, values, values * units_s / wanted_s)

    first, second = (header_key(table.titles.get(column, "")) for column in ("rt1", "rt2"))
    first_s = 60.0 if mapping.rt1_min else 1.0 if mapping.rt1_s else None
    first_s = first_s or GC_IMAGE_TIMES.get(first) or FIRST_TIMES.get(first)
    second_s = 60.0 if mapping.rt2_min else 1.0 if mapping.rt2_s else None
    second_s = second_s or GC_IMAGE_TIMES.get(second) or SECOND_TIMES.get(second, 1.0)
    rt1_min = in_unit("rt1", first_s, _first_unit_s, 60.0)
    rt2_s = in_unit("rt2", second_s, partial(_second_unit_s, period_s=period_s), 1.0)
    return Times(rt1_min, rt2_s, notices)


def with_times(table: Table, first: str, second: str) -> Table:
    """A table whose columns of times were asked for under other names, as `read_times` takes it."""
    for column, own in (("rt1", first), ("rt2", second)):
        if own in table:
            table = table.with_column(column, table.columns[own], table.titles[own])
    return table


def _first_unit_s(latest: float) -> float:
    return 1.0 if latest > LONGEST_RUN_MIN else 60.0


def _second_unit_s(latest: float, period_s: float) -> float:
    """The unit in which the latest time is nearest to a period."""
    period_s = USUAL_PERIOD_S if period_s == ANY_PERIOD else period_s
    if latest > 30 * period_s:
        return 0.001
    return 60.0 if latest < 1.5 * period_s / 60 else 1.0


def _unfused(table: Table) -> Table:
    cells = table.columns.get("rt1", ())
    matches = [_FUSED.fullmatch(cell) for cell in cells]
    if not any(matches):
        return table
    table = table.with_column("rt1", [match[1] if match else cell for match, cell in zip(matches, cells, strict=True)])
    if "rt2" in table:
        return table
    return table.with_column("rt2", [match[2] if match else "" for match in matches], "second time (s)")


def _without_units(cells: Sequence[str]) -> tuple[list[str], Floats]:
    """Bare numbers, and the seconds in the unit that each cell names itself, as `3 min` and `11:15` do; else NaN."""
    bare = list(cells)
    units_s = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if clock := _CLOCK.fullmatch(cell):
            bare[row] = _seconds(clock)
            units_s[row] = 1.0
        elif found := _WITH_UNIT.fullmatch(cell):
            bare[row] = found[1]
            units_s[row] = SECONDS_PER_UNIT[found[2]]
    return bare, units_s


def _seconds(clock: re.Match[str]) -> TypedNumber:
    return TypedNumber(int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", ".")))


def period_of_peaks(peaks: Peaks) -> float | None:
    """Most programs place each peak at the start of a modulation, so the first times lie on a grid of the period."""
    steps_s = np.diff(np.unique(peaks.rt1_min)) * 60
    if len(steps_s) < 10 or np.isnan(peaks.rt2_s).any():
        return None
    modulations = np.round(steps_s / np.median(steps_s[steps_s < 1.5 * steps_s.min()]))
    period_s = float(steps_s.sum() / modulations.sum())
    is_grid = np.abs(steps_s / period_s - modulations).max() < 0.1
    return period_s if is_grid and period_s > np.median(peaks.rt2_s) / 2 else None
