"""What the columns of a text or Parquet file are: a trace, several channels, pixels, or ions."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...domain.arrays import Floats
from ...domain.files import Layout
from ...domain.signal import Signal
from .conventions import seconds_per_unit
from .scans import ScanSpool, check_scan_sizes
from .source import FormatError, check_points

# Without a header, more columns than this are a folded matrix.
MAX_CHANNELS = 8
MAX_NAMED_CHANNELS = 500
# Fewer points than this may advance steadily by chance.
FEWEST_POINTS = 20
ROLES = {
    "peak": r"(peak ?)?(area|volume|height|fläche|höhe|aire|área)\b.*",
    "mz": r"m ?z|mass(es| values)?",
    "unused": r"ri|retention index|step\b.*|relative .*|uneven s",
    "dimension": r"rt ?[12]\b.*|retention ii?\b.*|(1st|2nd) .*",
    "time": r".*(time|zeit|temps|tiempo).*|(rt|t|x|ret|retention)\b.*|min(utes?)?|s|sec(onds?)?",
    "counter": r"(point|scan|spectrum|index)( number| no)?|n|no|unnamed.*|index level \d",
}
# In a signal, most steps in time are within this share of the step before.
STEADY_STEP = 0.1
# Or, where times are rounded, equal counts of points take the same time within this share.
STEADY_SPAN = 0.02


def role_of(label: str) -> str:
    """One of `ROLES`, or `values`."""
    words = " ".join(re.findall(r"[^\W_]+", label.lower()))
    return next((role for role, pattern in ROLES.items() if re.fullmatch(pattern, words)), "values")


def signals_in(labels: Sequence[str], columns: Sequence[Floats], unit_s: float | None = None) -> list[Signal]:
    """The channels in some columns. A label may be empty; `unit_s` is that of times whose label names none."""
    roles = _roles(labels, columns)
    if "peak" in roles:
        raise FormatError(f"it has the column '{labels[roles.index('peak')]}' as a peak table does. Save it as CSV.")
    if "mz" in roles:
        return [scans_in([dict(zip(labels, columns, strict=True))])]
    if len(columns) == 3 and (unrolled := _unrolled_matrix(*columns)):
        return [unrolled]
    clocks = [position for position, role in enumerate(roles) if role == "time"]
    if len(clocks) > 1 and clocks[1] != clocks[0] + 1:  # Each channel has a time column of its own.
        parts = [slice(*pair) for pair in pairwise([*clocks, len(roles)])]
        return [signal for part in parts for signal in signals_in(labels[part], columns[part], unit_s)]
    if not clocks and "dimension" in roles:
        return _by_both_times(labels, columns, roles)
    if not (channels := [position for position, role in enumerate(roles) if role == "values"]):
        raise FormatError(f"it has no column of intensities, only {', '.join(filter(None, labels))}.")
    if len(channels) > MAX_NAMED_CHANNELS:
        raise FormatError(f"it has over {MAX_NAMED_CHANNELS} channels, which is past the limit.")
    used = {labels[position]: "intensity" for position in channels}
    times = None
    if clocks:
        clock = clock_of(labels, clocks)
        unit_s = seconds_per_unit(labels[clock]) or unit_s
        times = columns[clock].astype(float) * (unit_s or 1)
        used = {labels[clock]: "time", **used}
    used.pop("", None)
    layout = Layout("columns", used, tuple(label for label in labels if label and label not in used))
    return [
        Signal(
            columns[position],
            recorded_times_s=times,
            has_time_unit=times is None or unit_s is not None,
            channel=labels[position] or None if len(channels) > 1 else None,
            unit=next(iter(re.findall(r"[(\[](.+?)[)\]]", labels[position])), None),
            layout=layout,
        )
        for position in channels
    ]


def _by_both_times(labels: Sequence[str], columns: Sequence[Floats], roles: Sequence[str]) -> list[Signal]:
    """A row per point, whose two retention times add up to its time. It may start or end within a modulation."""
    both = [position for position, role in enumerate(roles) if role == "dimension"]
    units_s = [seconds_per_unit(labels[position]) or np.nan for position in both]
    times_s = np.dot(units_s, [columns[position] for position in both])
    if len(both) != 2 or len(times_s) < FEWEST_POINTS or not (np.isfinite(times_s).all() and is_clock(times_s)):
        raise FormatError(
            "it lists retention times of two dimensions, but not for every pixel of an image. If it lists peaks, "
            "name its volumes under [setups.NAME.peak_columns] in the study file."
        )
    others = [position for position in range(len(labels)) if position not in both]
    total_time = "time (s), as the sum of both"
    return signals_in([total_time, *(labels[at] for at in others)], [times_s, *(columns[at] for at in others)])


def clock_of(labels: Sequence[str], clocks: Sequence[int]) -> int:
    """Of several columns of times, the first that names its unit."""
    return next((position for position in clocks if seconds_per_unit(labels[position])), clocks[0])


def is_clock(times: Floats) -> bool:
    """Whether times advance as a detector's do, and not as the retention times in a list of peaks."""
    if len(times) < 4 or np.ptp(times) == 0:
        return True
    steps = np.diff(times)
    if np.mean(np.abs(np.diff(steps)) < STEADY_STEP * steps[1:]) >= 0.75:
        return True
    stride = max(len(times) // 20, 1)
    spans = times[stride:] - times[:-stride]
    usual = np.median(spans)
    # Rounded times repeat, or take steps of one or two ticks, and a span is then uncertain by a tick.
    tick = steps[steps > 0].min(initial=0 if (steps <= 0).all() else np.inf)
    rounding = 1.01 * tick if np.quantile(np.abs(steps), 0.98) < 2.01 * tick else 0
    return bool(np.median(np.abs(spans - usual)) < max(STEADY_SPAN * usual, rounding))


def _roles(labels: Sequence[str], columns: Sequence[Floats]) -> list[str]:
    """Each column's role by its label. Where no label names the times, the first column holds them."""
    roles = [role_of(label) for label in labels]
    if list(labels) == ["", "x"]:  # R heads any vector x, and numbers its rows.
        roles[1] = "values"
    has_times = "time" in roles or (len(columns) > 2 and _rises(columns[1]))
    if has_times and not labels[0] and _counts(columns[0]):
        roles[0] = "counter"
        roles[1] = roles[1] if "time" in roles else "time"
    if len(columns) > 1 and not {"time", "counter", "dimension", "mz"} & set(roles) and roles[0] == "values":
        roles[0] = "time"
    return roles


def scans_in(batches: Iterable[Mapping[str, Floats]]) -> Signal:
    """Mass spectra from rows of time, m/z and intensity, in scan order. A row without m/z is an empty scan."""
    spool, waiting, unit_s = ScanSpool(), np.empty((4, 0)), None
    for batch in batches:
        label = {role_of(name): name for name in reversed(list(batch))}
        if not {"time", "values"} <= label.keys():
            raise FormatError("it has a column of m/z, but not those of time and intensity that scans need.")
        unit_s = seconds_per_unit(label["time"])
        names = [label.get("counter", label["time"]), label["time"], label["mz"], label["values"]]
        rows = np.array([batch[name] for name in names], float)
        rows[1] *= unit_s or 1
        waiting = _spool_scans(spool, np.hstack([waiting, rows]), is_last=False)
    _spool_scans(spool, waiting, is_last=True)
    used = {label["time"]: "time", label["mz"]: "m/z", label["values"]: "intensity"}
    return replace(
        spool.signal(),
        has_time_unit=bool(unit_s),
        channel="MS",
        layout=Layout("a row per ion", used, tuple(name for name in batch if name not in used)),
    )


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
                axes = (rows[:, 0], columns[0])
                return Signal(values, row_length=length, matrix_axes=axes, layout=Layout("a row per pixel"))
    return None


def is_axis(values: Floats) -> bool:
    """Whether values rise in steps that are even but for rounding."""
    steps = np.diff(values)
    return len(steps) >= 3 and bool((steps > 0).all() and steps.max() <= 2.01 * steps.min())


def _counts(values: Floats) -> bool:
    return bool((np.diff(values) == 1).all())


def _rises(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).all() and values[-1] > values[0])
