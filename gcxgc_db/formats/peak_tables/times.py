"""The retention times of a peak table, in the archive's units."""

import re
from dataclasses import replace

import numpy as np

from ...domain.arrays import Floats
from ...errors import InputError
from ...parameters.tables import PeakColumns
from ..tables import Table, header_key
from ..tables.numbers import TypedNumber
from .columns import FIRST_TIMES, GC_IMAGE_TIMES, SECOND_TIMES

# No run lasts this many minutes, and hardly any ends within this many seconds.
LONGEST_RUN_MIN = 400
MAPPING_ADVICE = "name the column under [setups.NAME.peak_columns] in the study file"

# ChromaTOF writes "675 , 2.540". Without any space, only a decimal point shows that the comma separates.
_FUSED = re.compile(r"(\S+?)(?:\s*,\s+|\s+,|\s*;\s*|,(?=\d{1,2}\.\d+$))(\d\S*)")
# A target that was not found has the times of its calibration, each with its unit: "180 s, 0.700 s".
_UNIT_IN_CELL = re.compile(r"(?<=\d) ?(?:s|sec|min)\b")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")


def retention_times(
    table: Table, mapping: PeakColumns, period_s: float | None, notices: list[str]
) -> tuple[Floats, Floats]:
    """`rt1_min` and `rt2_s`, which is NaN in 1D GC."""
    table = _unfused(table)
    has_second = any(table.columns.get("rt2", ()))
    if len(table) and has_second != (period_s is not None):
        raise InputError(
            f"{table.name} has second-dimension times, but its set-up has no modulation_period_s."
            if has_second
            else f"{table.name} has no second-dimension times, but its set-up is modulated. For 1D GC use a set-up "
            f"without modulation_period_s; otherwise {MAPPING_ADVICE}."
        )
    rt2_s = _second(table, mapping, period_s, notices) if has_second and period_s else np.full(len(table), np.nan)
    return _first(table, mapping, notices), rt2_s


def _unfused(table: Table) -> Table:
    cells = table.columns["rt1"]
    matches = [_FUSED.fullmatch(_UNIT_IN_CELL.sub("", cell)) for cell in cells]
    if not any(matches):
        return table
    columns = {
        **table.columns,
        "rt1": [match[1] if match else cell for match, cell in zip(matches, cells, strict=True)],
    }
    if "rt2" in table:
        return replace(table, columns=columns)
    columns["rt2"] = [match[2] if match else "" for match in matches]
    return replace(table, columns=columns, titles={**table.titles, "rt2": "second time (s)"})


def _first(table: Table, mapping: PeakColumns, notices: list[str]) -> Floats:
    title, cells = table.titles["rt1"], table.columns["rt1"]
    if any(clocks := [_CLOCK.fullmatch(cell) for cell in cells]):
        seconds = [_seconds(clock) if clock else cell for clock, cell in zip(clocks, cells, strict=True)]
        return replace(table, columns={"rt1": seconds}).numbers("rt1") / 60
    key = header_key(title)
    unit_s = 60.0 if mapping.rt1_min else 1.0 if mapping.rt1_s else GC_IMAGE_TIMES.get(key) or FIRST_TIMES[key]
    values = table.numbers("rt1", below_1000=unit_s == 60)
    if unit_s is None:
        unit_s = 1.0 if np.nanmax(values, initial=0) > LONGEST_RUN_MIN else 60.0
        notices.append(_guessed(table, title, "seconds" if unit_s == 1 else "minutes"))
    return values if unit_s == 60 else values * unit_s / 60


def _second(table: Table, mapping: PeakColumns, period_s: float, notices: list[str]) -> Floats:
    title = table.titles["rt2"]
    key = header_key(title)
    unit_s = 1.0 if mapping.rt2_s else GC_IMAGE_TIMES.get(key) or SECOND_TIMES.get(key, 1.0)
    values = table.numbers("rt2", below_1000=unit_s != 0.001)
    if unit_s is None:
        latest = np.nanmax(values, initial=0)
        unit = "ms" if latest > 30 * period_s else "minutes" if latest < 1.5 * period_s / 60 else "seconds"
        unit_s = {"ms": 0.001, "minutes": 60.0, "seconds": 1.0}[unit]
        notices.append(_guessed(table, title, unit))
    if (latest := np.nanmax(values, initial=0) * unit_s) > 2 * period_s:
        notices.append(f"{table.name} has second-dimension times up to {latest:g} s. Is the period {period_s:g} s?")
    return values * unit_s


def _seconds(clock: re.Match[str]) -> TypedNumber:
    return TypedNumber(int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", ".")))


def _guessed(table: Table, title: str, unit: str) -> str:
    return f"{table.name}: column '{title}' names no unit. Its values suggest {unit}. If not, {MAPPING_ADVICE}."
