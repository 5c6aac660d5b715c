"""What the columns of a text or Parquet file are: a trace, several channels, a folded matrix, or ions."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...domain.arrays import Floats
from ...domain.signal import Signal
from .conventions import seconds_per_unit
from .scans import ScanSpool, check_scan_sizes
from .source import FormatError, check_points

# More columns than this are a folded matrix.
MAX_CHANNELS = 8
ROLES = {
    "peak": r"(peak )?(area|volume|height)\b.*",
    "mz": r"m ?z|mass(es| values)?",
    "ignored": r"rt ?[12]\b.*|retention ii?\b.*|(1st|2nd) .*|step\b.*|relative .*|uneven s",
    "time": r".*(time|zeit|temps|tiempo).*|(rt|t|x|ret|retention)\b.*|min(utes?)?|s|sec(onds?)?",
    "counter": r"(point|scan|index)( number| no)?|n|no|unnamed.*|index level \d",
}


def role_of(label: str) -> str:
    """One of `ROLES`, or `values`."""
    words = " ".join(re.findall(r"[^\W_]+", label.lower()))
    return next((role for role, pattern in ROLES.items() if re.fullmatch(pattern, words)), "values")


def signals_in(labels: Sequence[str], columns: Sequence[Floats], unit_s: float | None = None) -> list[Signal]:
    """The channels in some columns. A label may be empty; `unit_s` is that of times whose label names none."""
    roles = [role_of(label) for label in labels]
    if "peak" in roles:
        raise FormatError(
            f"it has the column '{labels[roles.index('peak')]}' as a peak table does, but no retention times that "
            "are recognised. Map its columns in the study file."
        )
    if "mz" in roles:
        return [scans_in([dict(zip(labels, columns, strict=True))])]
    if len(columns) == 3 and (unrolled := _unrolled_matrix(*columns)):
        return [unrolled]
    if len(columns) > 2 and not labels[0] and _counts(columns[0]) and ("time" in roles or _rises(columns[1])):
        roles[0] = "counter"
    if len(columns) > 1 and "time" not in roles and not {"counter", "ignored"} & set(roles):
        roles[0] = "time"
    times, known = None, True
    if clocks := [position for position, role in enumerate(roles) if role == "time"]:
        if len(clocks) > 1 and clocks[1] != clocks[0] + 1:  # Each channel has a time column of its own.
            parts = [slice(*pair) for pair in pairwise([*clocks, len(roles)])]
            return [signal for part in parts for signal in signals_in(labels[part], columns[part], unit_s)]
        clock = next((each for each in clocks if seconds_per_unit(labels[each])), clocks[0])
        unit_s = seconds_per_unit(labels[clock]) or unit_s
        times, known = columns[clock].astype(float) * (unit_s or 1), unit_s is not None
    elif "ignored" in roles:
        raise FormatError("it lists retention times of two dimensions, but not for every pixel of an image.")
    if not (channels := [position for position, role in enumerate(roles) if role == "values"]):
        raise FormatError(f"it has no column of intensities, only {', '.join(filter(None, labels))}.")
    return [
        Signal(
            columns[position],
            recorded_times_s=times,
            has_time_unit=known,
            channel=labels[position] or None if len(channels) > 1 else None,
            unit=next(iter(re.findall(r"[(\[](.+?)[)\]]", labels[position])), None),
        )
        for position in channels
    ]


def matrix_in(values: Floats, column_labels: Floats | None = None) -> Signal:
    """A folded matrix. An evenly rising first row or column holds its axis, not data."""
    row_labels = None
    if column_labels is None and is_axis(values[0, 1:]):
        column_labels, values = values[0], values[1:]
    if is_axis(values[:, 0]):
        row_labels, values = values[:, 0], values[:, 1:]
    if column_labels is not None:
        column_labels = column_labels[-values.shape[1] :]
    check_points(values.size)
    return Signal(values.ravel(), row_length=values.shape[1], matrix_axes=(row_labels, column_labels))


def scans_in(batches: Iterable[Mapping[str, Floats]]) -> Signal:
    """Mass spectra from rows of time, m/z and intensity, in scan order. A row without m/z is an empty scan."""
    spool, waiting, unit_s = ScanSpool(), np.empty((4, 0)), None
    for batch in batches:
        label = {role_of(name): name for name in reversed(list(batch))}
        if not {"time", "values"} <= label.keys():
            raise FormatError("it has a column of m/z, but not those of time and intensity that scans need.")
        unit_s = seconds_per_unit(label["time"])
        names = [label.get("counter", label["time"]), label["time"], label["mz"], label["values"]]
        waiting = _spool_scans(spool, np.hstack([waiting, [batch[name] for name in names]]), is_last=False)
    _spool_scans(spool, waiting, is_last=True)
    times, ions = np.array(spool.times_s) * (unit_s or 1), spool.ions if spool.has_ions else None
    return Signal(np.array(spool.totals), recorded_times_s=times, has_time_unit=bool(unit_s), ions=ions, channel="MS")


def _spool_scans(spool: ScanSpool, rows: Floats, *, is_last: bool) -> Floats:
    """Returns the last scan's rows, which the next batch may continue."""
    edges = np.flatnonzero(np.diff(rows[0], prepend=np.nan)).tolist()
    check_scan_sizes(np.diff([*edges, rows.shape[1]]))
    for first, stop in pairwise([*edges, rows.shape[1]] if is_last else edges):
        mz, intensity = rows[2:, first:stop][:, ~np.isnan(rows[2, first:stop])]
        spool.add(rows[1, first], intensity.sum(), mz, intensity)
    check_points(len(spool.totals))
    return rows[:, max(edges, default=0) :]


def _unrolled_matrix(first: Floats, second: Floats, values: Floats) -> Signal | None:
    """A matrix written as one row per pixel: both retention times, then the value."""
    for slow, fast in ((first, second), (second, first)):
        length = int(np.argmax(slow != slow[0]))
        if length >= 4 and len(slow) % length == 0 and is_axis(fast[:length]):
            rows, columns = slow.reshape(-1, length), fast.reshape(-1, length)
            if (rows == rows[:, :1]).all() and np.allclose(columns, columns[0]):
                return Signal(values, row_length=length, matrix_axes=(rows[:, 0], columns[0]))
    return None


def is_axis(values: Floats) -> bool:
    """Whether values rise in steps that are even but for rounding."""
    steps = np.diff(values)
    return len(steps) >= 3 and bool((steps > 0).all() and steps.max() <= 2.01 * steps.min())


def _counts(values: Floats) -> bool:
    return bool((np.diff(values) == 1).all())


def _rises(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).all() and values[-1] > values[0])
