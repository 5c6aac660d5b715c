"""Settling when each point was recorded, from times that may be rounded, faulty or absent."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from ...domain.signal import MAX_POINTS, Signal, Trace
from ...errors import InputError

MAX_FAULTY_SHARE = 0.05
# No point moves by more than this many points when an interval is replaced by a rounder one.
ROUNDING_POINTS = 0.02
SINGLE_PRECISION = 1.2e-7
RATE_TOLERANCE = 0.005
# What gas chromatographs do. Used only to tell minutes from seconds, in a file that does not say.
MODULATED_RATES_HZ, PLAIN_RATES_HZ = (5.0, 1000.0), (0.5, 1000.0)
RUN_LENGTHS_S = (120.0, 8 * 3600.0)


@dataclass(frozen=True)
class Timed:
    """A trace, what timed it (`file`, `rate` or `period`), and what the user should know."""

    trace: Trace
    timed_by: str
    notices: tuple[str, ...] = ()


def timed(signal: Signal, name: str, rate_hz: float | None = None, period_s: float | None = None) -> Timed:
    """Time a signal by its file, or else by its set-up's rate or period. A rate is never assumed.

    `name` starts every notice and error.
    """
    try:
        if signal.row_length:
            result = _unfolded(signal, signal.row_length, rate_hz, period_s)
        elif signal.recorded_times_s is not None:
            result = _listed(signal, signal.recorded_times_s, rate_hz, period_s)
        elif signal.interval_s:
            interval_s = roundest_interval(signal.interval_s, SINGLE_PRECISION)
            result = Timed(Trace(signal.values, signal.start_s, interval_s), "file")
        elif rate_hz:
            result = Timed(Trace(signal.values, signal.start_s, 1 / rate_hz), "rate")
        else:
            raise InputError("the file has no times. Give its set-up a rate_hz.")
        trace = result.trace
        if not (trace.interval_s > 1e-6 and max(abs(trace.start_s), abs(trace.end_s)) < 1e8):
            raise InputError(f"its times, from {trace.start_s:g} to {trace.end_s:g} s, are not those of a run.")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    notices = [*signal.notices, *result.notices]
    if rate_hz and abs(rate_hz * trace.interval_s - 1) > RATE_TOLERANCE:
        notices.append(f"its own times give {1 / trace.interval_s:.6g} Hz, and are used; rate_hz is {rate_hz:g}.")
    return replace(result, notices=tuple(f"{name}: {notice}" for notice in notices))


def roundest_interval(interval_s: float, tolerance: float) -> float:
    """The interval with the fewest digits, as a time or as a rate, within a relative tolerance."""
    for digits in range(1, 6) if 0 < interval_s < np.inf else ():
        for candidate in (float(f"{interval_s:.{digits}g}"), 1 / float(f"{1 / interval_s:.{digits}g}")):
            if abs(candidate / interval_s - 1) <= tolerance:
                return candidate
    return interval_s


def _listed(signal: Signal, times: Floats, rate_hz: float | None, period_s: float | None) -> Timed:
    known = times[np.isfinite(times)]
    if len(known) < 2 or known.min() == known.max():
        if not rate_hz:
            raise InputError("its times do not advance. Give its set-up a rate_hz.")
        return Timed(Trace(signal.values, 0.0, 1 / rate_hz), "rate", ("its times do not advance, so rate_hz is used.",))
    if signal.has_time_unit:
        return _settled(signal.values, times)
    step = _settled(signal.values, times).trace.interval_s
    if step == 1 and times[0] in (0, 1):  # The column only numbers the points.
        if not rate_hz:
            raise InputError("its first column counts the points and has no times. Give its set-up a rate_hz.")
        return Timed(Trace(signal.values, 0.0, 1 / rate_hz), "rate")
    unit, unit_s = _time_unit(step, len(times), rate_hz, period_s)
    result = _settled(signal.values, times * unit_s)
    if rate_hz and abs(rate_hz * step * unit_s - 1) <= RATE_TOLERANCE:
        return result
    notice = f"its times have no unit, and make sense only as {unit} ({1 / (step * unit_s):.6g} Hz)."
    return replace(result, notices=(notice, *result.notices))


def _time_unit(step: float, count: int, rate_hz: float | None, period_s: float | None) -> tuple[str, float]:
    units = [("seconds", 1.0), ("minutes", 60.0), ("milliseconds", 0.001)]
    if rate_hz and (fitting := [unit for unit in units if 0.5 < rate_hz * step * unit[1] < 2]):
        return fitting[0]
    slowest, fastest = MODULATED_RATES_HZ if period_s else PLAIN_RATES_HZ
    fitting = [unit for unit in units if slowest * 0.99 <= 1 / (step * unit[1]) <= fastest * 1.01]
    if len(fitting) > 1:
        fitting = [unit for unit in fitting if RUN_LENGTHS_S[0] <= count * step * unit[1] <= RUN_LENGTHS_S[1]]
    if len(fitting) != 1:
        raise InputError(
            f"its times have no unit: as seconds they give {1 / step:.6g} Hz, as minutes {1 / step / 60:.6g} Hz. "
            "Give its set-up the right rate_hz, or head the column `time (min)` or `time (s)`."
        )
    return fitting[0]


def _settled(values: Floats, recorded: Floats) -> Timed:
    """Fit an even clock to all the times. Where none fits, keep them, mended so that they rise."""
    count, notices = len(recorded), []
    sound = _in_order(recorded)
    if faulty := count - len(sound):
        first = int(np.setdiff1d(np.arange(count), sound)[0]) + 1
        if faulty > max(MAX_FAULTY_SHARE * count, 2):
            raise InputError(f"{faulty:,} of its {count:,} times are missing or run backwards, from point {first:,}.")
        notices.append(
            f"{faulty:,} of its times are missing or out of order, the first at point {first:,}. "
            "Those points are timed by their neighbours."
        )
    index, times, shared_by = _ticks(sound, recorded[sound])
    if len(times) < 2:
        raise InputError("its times do not advance.")
    if clock := _even_clock(index, times, shared_by):
        start, interval = (
            max(clock[0], min(recorded[sound[0]], 0)),
            roundest_interval(clock[1], ROUNDING_POINTS / count),
        )
        start = recorded[0] if abs(start - recorded[0]) <= ROUNDING_POINTS * interval else start
        return Timed(Trace(values, float(start), interval, None, recorded), "file", tuple(notices))
    interval, excess, gaps = _steps(index, times)
    points = np.arange(count)
    uneven = np.interp(points, index, times) + (points - points.clip(index[0], index[-1])) * interval
    widest = int(np.argmax(excess))
    if (uneven[-1] - uneven[0]) / interval > min(max(100 * count, 1e6), MAX_POINTS):
        raise InputError(f"its times jump by {excess[widest]:g} s after {times[widest]:g} s.")
    gaps &= excess > 0.5 * np.maximum(shared_by[1:], shared_by[:-1]) * interval
    # Long steps in a row are a slower scan rate, as when SIM moves on to a larger group of ions.
    if found := np.sum(gaps & (np.convolve(gaps, np.ones(5))[2:-2] <= 2)):
        notices.append(
            f"its times have {found:,} gap(s); the longest lacks {excess[widest]:.3g} s at "
            f"{times[widest] / 60:.3f} min. Later points keep their true times."
        )
    return Timed(Trace(values, float(uneven[0]), interval, uneven, recorded), "file", tuple(notices))


def _even_clock(index: Floats, times: Floats, shared_by: Ints) -> tuple[float, float] | None:
    """The start and interval of the line through the ticks, if only rounding or jitter keeps them off it."""
    is_coarse = shared_by.mean() > 1.01
    # A group that is cut off, by a gap or where a digit is dropped, does not have its time in its middle.
    is_whole = np.convolve(np.abs(np.diff(shared_by, prepend=-9, append=-9)) > 2, [1, 1], "valid") == 0
    if is_coarse and is_whole.sum() >= max(2, len(times) / 2):
        index, times = index[is_whole], times[is_whole]
    _, excess, gaps = _steps(index, times)
    centred = index - index.mean()
    slope = float(np.sum(centred * (times - times.mean())) / np.sum(centred**2))
    allowed = 0.8 * slope if is_coarse else min(0.6 * slope, 1.1 * np.abs(excess).max()) + 0.01 * slope
    if (gaps.any() and not is_coarse) or np.abs(times - times.mean() - slope * centred).max() > allowed:
        return None
    return float(times.mean() - slope * index.mean()), slope


def _steps(index: Floats, times: Floats) -> tuple[float, Floats, Mask]:
    """The usual interval, how much longer than usual each step between ticks is, and which steps are gaps."""
    steps, strides = np.diff(times), np.diff(index)
    usual = steps / strides <= 2.5 * np.quantile(steps / strides, 0.5, method="lower")
    interval = steps[usual].sum() / strides[usual].sum()
    excess = steps - strides * interval
    # Rounding and jitter disturb many steps a little; a gap disturbs one by a whole point or more.
    ragged = 1.5 * np.quantile(np.abs(excess[usual]), 0.99, method="lower")
    gaps = excess > max(0.75 * interval, min(ragged, 1.5 * interval))
    return float(steps[~gaps].sum() / strides[~gaps].sum()), excess, gaps


def _in_order(times: Floats) -> Ints:
    """The indices of the most times that never fall."""
    finite = np.flatnonzero(np.isfinite(times))
    if (np.diff(times[finite]) >= 0).all():
        return finite
    # ends[k] is the lowest time at which a chain of k + 1 points can end.
    ends: list[float] = []
    depths = []
    for time in times[finite].tolist():
        depth = bisect_right(ends, time)
        ends[depth : depth + 1] = [time]
        depths.append(depth)
    chain, wanted = [], len(ends) - 1
    for position in reversed(range(len(depths))):
        if depths[position] == wanted:
            chain.append(position)
            wanted -= 1
    return finite[chain[::-1]]


def _ticks(index: Ints, times: Floats) -> tuple[Floats, Floats, Ints]:
    """For each distinct time: the middle of the points that share it, where it is truest; the time; their number."""
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf))
    lasts = np.append(firsts[1:], len(times)) - 1
    if 4 <= len(firsts) < 0.9 * len(times):  # The ends of the run cut into the first and last groups.
        firsts, lasts = firsts[1:-1], lasts[1:-1]
    return (index[firsts] + index[lasts]) / 2, times[firsts], lasts - firsts + 1


def _unfolded(signal: Signal, row_length: int, rate_hz: float | None, period_s: float | None) -> Timed:
    """A matrix as a trace. Its modulations may be its rows or its columns."""
    if not period_s:
        raise InputError("the file is a folded matrix. Give its set-up a modulation_period_s.")
    matrix = signal.values.reshape(-1, row_length)
    ways = [_without_seam(matrix), _without_seam(matrix.T)]
    fitting = [way for way in (0, 1) if not rate_hz or abs(ways[way].shape[1] - rate_hz * period_s) < 1]
    if not fitting:
        raise InputError(
            f"the matrix has {len(matrix)} rows of {row_length} values, but a modulation of {period_s:g} s at "
            f"{rate_hz:g} Hz has {(rate_hz or 0) * period_s:g} points. Check modulation_period_s and rate_hz."
        )
    way, notices = fitting[0], []
    if len(fitting) == 2:
        # A peak is many points long but few modulations wide, so the signal is smoother along a modulation.
        along_rows, along_columns = (float(np.abs(np.diff(matrix, axis=axis)).mean()) for axis in (1, 0))
        way = int(along_columns < 0.9 * along_rows)
        notices.append(
            f"each {('row', 'column')[way]} of the matrix is read as one modulation, which gives "
            f"{ways[way].shape[1] / period_s:.6g} Hz. The set-up's rate_hz can confirm or change that."
        )
    start_s = 0.0
    if (labels := signal.matrix_axes[way]) is not None and not (labels[0] in (0, 1) and labels[1] - labels[0] == 1):
        elapsed, turns = (labels - labels[0]) / period_s, np.arange(len(labels))
        unit_s = next((unit_s for unit_s in (1, 60) if np.abs(elapsed * unit_s - turns).max() < 0.5), None)
        if unit_s is None:
            raise InputError(
                f"its {len(labels)} modulations are labelled from {labels[0]:g} to {labels[-1]:g}, "
                f"which is not one every {period_s:g} s."
            )
        start_s = round(labels[0] * unit_s / period_s) * period_s
    return Timed(Trace(ways[way].ravel(), start_s, period_s / ways[way].shape[1]), "period", tuple(notices))


def _without_seam(rows: Floats) -> Floats:
    """Some programs end each modulation with the first value of the next."""
    seam = rows[1:, 0]
    return rows[:, :-1] if np.array_equal(rows[:-1, -1], seam) and len(np.unique(seam)) > 2 else rows
