"""Tables of many columns: a row per scan with a column per m/z, or a folded matrix."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.files import Layout
from ...domain.signal import Ions, Signal
from ..parts import listed
from ..tables.numbers import any_number
from .columns import clock_of, is_axis, role_of
from .conventions import seconds_per_unit
from .scans import checked_ions
from .source import IONS_PER_PIECE, check_points

# R puts an X before a heading that is a number.
_MASS = re.compile(r"(?P<word>m[/_. ]?z|mass|ion|eic|xic)?[ _=(X]*(?P<mz>\d+(?:[.,]\d+)?)\)?", re.IGNORECASE)
_TOTAL = re.compile(r"tic|total( ion (current|count))?|sum", re.IGNORECASE)
# The columns of a matrix are numbered from 0 or 1, or labelled with times from about 0.
LOWEST_MASS = 2
LONGEST_PERIOD_S = 30


def scans_by_row(labels: Sequence[str], values: Floats) -> Signal | None:
    """The scans of a table whose headings are masses; None if they are not. `values` has a row per scan."""
    found = {position: match for position, label in enumerate(labels) if (match := _MASS.fullmatch(label))}
    others = {position: label for position, label in enumerate(labels) if position not in found}
    roles = {position: "total" if _TOTAL.fullmatch(label) else role_of(label) for position, label in others.items()}
    if len(found) < len(others) or "dimension" in roles.values():
        return None
    mz = np.array([any_number(match["mz"]) for match in found.values()], float)
    clocks = [position for position, role in roles.items() if role == "time"] or ([] if labels[0] else [0])
    clock = clock_of(labels, clocks) if clocks else None
    unit_s = None if clock is None else seconds_per_unit(labels[clock])
    times = None if clock is None else values[:, clock].astype(float) * (unit_s or 1)
    is_named = all(match["word"] for match in found.values()) or bool({"total", "unused"} & set(roles.values()))
    if not (is_named or _are_masses(mz, times if unit_s else None)):
        return None
    order = np.argsort(mz)
    columns = np.array(list(found))[order]
    used = {} if clock is None else {labels[clock] or "first column": "time"}
    total = next((position for position, role in roles.items() if role == "total"), None)
    if total is not None:
        used[labels[total]] = "total ion current"
    used[f"{labels[columns[0]]} to {labels[columns[-1]]}"] = f"the intensities of {len(mz)} masses"
    unknown = [labels[position] for position, role in roles.items() if role == "values" and labels[position]]
    return Signal(
        values[:, total].copy()
        if total is not None
        else values.sum(axis=1, where=np.isin(np.arange(len(labels)), columns)),
        recorded_times_s=times,
        has_time_unit=unit_s is not None,
        ions=partial(_stream_ions, values, columns, mz[order]),
        channel="MS",
        notices=(f"these columns are no masses, and are not stored: {listed(unknown)}.",) if unknown else (),
        layout=Layout("a row per scan", used, tuple(label for label in others.values() if label and label not in used)),
    )


def scans_by_column(labels: Sequence[str], values: Floats) -> Signal | None:
    """The same for a table that has its masses in a first column `m/z`, and its times as headings."""
    times = [any_number(label) for label in labels[1:]]
    if role_of(labels[0]) != "mz" or None in times:
        return None
    masses = [f"m/z {mz:.10g}" for mz in values[:, 0]]
    scans = scans_by_row(["time", *masses], np.column_stack([np.array(times, float), values[:, 1:].T]))
    return scans and replace(scans, layout=Layout("a column per scan", {labels[0]: "m/z"}))


def _are_masses(headings: Floats, times_s: Floats | None) -> bool:
    """Bare numbers also label a matrix: its points from the start of a modulation, or its modulations."""
    if headings.min() < LOWEST_MASS or not (np.diff(headings) > 0).all():
        return False
    if times_s is not None and np.ptp(times_s) <= LONGEST_PERIOD_S and is_axis(headings):
        return False
    steps = np.diff(headings)
    if not is_axis(headings):
        return True
    return bool(np.median(steps) == 1 or (times_s is not None and np.median(steps) < 1))


def _stream_ions(values: Floats, columns: Ints, mz: Floats) -> Iterator[Ions]:
    scans_per_piece = max(IONS_PER_PIECE // len(mz), 1)
    for first in range(0, len(values), scans_per_piece):
        intensities = values[first : first + scans_per_piece][:, columns]
        scan, column = np.nonzero(intensities)
        if len(scan):
            yield checked_ions(first + scan, mz[column], intensities[scan, column])


def is_numbering(labels: Sequence[str]) -> bool:
    """Whether headings only number their columns, as `V1, V2, ...` and `0.00 s, 0.02 s, ...` do."""
    parts = [re.fullmatch(r"(\D*)(\d+(?:[.,]\d+)?)(\D*)", label) for label in labels]
    matches = [match for match in parts if match]
    if len(matches) < len(parts) or len({(match[1], match[3]) for match in matches}) > 1:
        return False
    return is_axis(np.array([any_number(match[2]) for match in matches], float))


def matrix_in(values: Floats, column_labels: Floats | None = None) -> Signal:
    """A folded matrix. An evenly rising first row or column holds its axis, not data."""
    row_labels = None
    if column_labels is None and is_axis(values[0, 1:]):
        column_labels = values[0]
        values = values[1:]
    if is_axis(values[:, 0]):
        row_labels = values[:, 0]
        values = values[:, 1:]
    if column_labels is not None:
        column_labels = column_labels[-values.shape[1] :]
    check_points(values.size)
    axes = (row_labels, column_labels)
    return Signal(values.ravel(), row_length=values.shape[1], matrix_axes=axes, layout=Layout("a folded matrix"))
