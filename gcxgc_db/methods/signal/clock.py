"""Fitting a clock to listed times, which may be rounded, jittered, out of order or broken by gaps.

A *tick* is a distinct listed time. Where times are rounded more coarsely than they step, several points share one.
"""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from ...domain.signal import MAX_POINTS, Trace
from ...errors import InputError

# A file may have this share of faulty times, or this many in any case.
MAX_FAULTY_SHARE = 0.05
ALWAYS_MENDED = 2
# No point moves by more than this many points when an interval is replaced by a rounder one, of up to this many digits.
ROUNDING_POINTS = 0.02
ROUND_DIGITS = 5
# Gaps may stretch a run to this many times its points, or to this many points in any case.
MAX_STRETCH = 100
ALWAYS_ALLOWED_POINTS = 1e6
# Times are coarse if a tick has more points than this on average.
COARSE_POINTS_PER_TICK = 1.01
# With fewer ticks than this share of the points, the ends of the run cut into the first and last.
SHARED_TICKS = 0.9
# A tick is cut off if its points differ in number from a neighbour's by more than this.
MAX_TICK_DIFFERENCE = 2
# How far a tick may lie off an even clock, in intervals: if times are coarse, and if they are not.
MAX_COARSE_OFFSET = 0.8
MAX_FINE_OFFSET = 0.6
# Fine times may also be off by no more than this multiple of their largest single jitter, plus this many intervals.
JITTER_MARGIN = 1.1
LEAST_OFFSET = 0.01
# A step is usual if it is at most this many times the median.
USUAL_STEP_RATIO = 2.5
# A gap lacks at least the first number of intervals, and the second is always a gap.
LEAST_GAP = 0.75
CERTAIN_GAP = 1.5
# In between, it must exceed this multiple of what this share of the usual steps stay within.
RAGGED_MARGIN = 1.5
RAGGED_QUANTILE = 0.99
# Long steps are a slower scan rate, and no gaps, where more than two lie within this many.
SLOW_STEPS = 5


@dataclass(frozen=True)
class _Ticks:
    index: Floats
    """The middle of the points that share each tick, where it is truest."""
    times: Floats
    points: Ints
    """How many share it."""


@dataclass(frozen=True)
class _Steps:
    """The steps from one tick to the next."""

    interval: float
    """The usual time between points."""
    excess: Floats
    """How much longer than usual each step is."""
    is_gap: Mask


def fit_clock(values: Floats, recorded_s: Floats) -> tuple[Trace, tuple[str, ...]]:
    """Fit an even clock to all the times. Where none fits, keep them, mended so that they rise.

    Args:
        values: The signal.
        recorded_s: The time of each point as the file lists it, with NaN where it is missing.

    Returns:
        The trace, and what the user should be told of its times.

    Raises:
        InputError: If too many times are faulty, or they do not advance, or they jump too far.
    """
    sound = _in_order(recorded_s)
    notices = _faulty_times_notice(sound, len(recorded_s))
    ticks = _ticks(sound, recorded_s[sound])
    if len(ticks.times) < 2:
        raise InputError("its times do not advance.")
    if clock := _even_clock(ticks):
        start_s, interval_s = clock
        start_s = max(start_s, min(recorded_s[sound[0]], 0))  # Rounding must not start a run before its injection.
        interval_s = roundest_interval(interval_s, ROUNDING_POINTS / len(values))
        if abs(start_s - recorded_s[0]) <= ROUNDING_POINTS * interval_s:
            start_s = recorded_s[0]
        return Trace(values, float(start_s), interval_s, None, recorded_s), notices
    steps = _steps(ticks.index, ticks.times)
    uneven_s = _uneven_times(ticks, steps, len(values))
    return Trace(values, float(uneven_s[0]), steps.interval, uneven_s, recorded_s), notices + _gaps_notice(ticks, steps)


def roundest_interval(interval_s: float, tolerance: float) -> float:
    """The interval with the fewest digits, as a time or as a rate, within a relative tolerance."""
    if not 0 < interval_s < np.inf:
        return interval_s
    for digits in range(1, ROUND_DIGITS + 1):
        for candidate in (float(f"{interval_s:.{digits}g}"), 1 / float(f"{1 / interval_s:.{digits}g}")):
            if abs(candidate / interval_s - 1) <= tolerance:
                return candidate
    return interval_s


def _in_order(times: Floats) -> Ints:
    """The indices of the most times that never fall: the longest non-decreasing subsequence."""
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
    chain = []
    wanted = len(ends) - 1
    for position in reversed(range(len(depths))):
        if depths[position] == wanted:
            chain.append(position)
            wanted -= 1
    return finite[chain[::-1]]


def _faulty_times_notice(sound: Ints, count: int) -> tuple[str, ...]:
    faulty = count - len(sound)
    if not faulty:
        return ()
    first = int(np.setdiff1d(np.arange(count), sound)[0]) + 1
    if faulty > max(MAX_FAULTY_SHARE * count, ALWAYS_MENDED):
        raise InputError(f"{faulty:,} of its {count:,} times are missing or run backwards, from point {first:,}.")
    return (
        f"{faulty:,} of its times are missing or out of order, the first at point {first:,}. "
        "Those points are timed by their neighbours.",
    )


def _ticks(index: Ints, times: Floats) -> _Ticks:
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf))
    lasts = np.append(firsts[1:], len(times)) - 1
    if 4 <= len(firsts) < SHARED_TICKS * len(times):
        firsts = firsts[1:-1]
        lasts = lasts[1:-1]
    return _Ticks((index[firsts] + index[lasts]) / 2, times[firsts], lasts - firsts + 1)


def _even_clock(ticks: _Ticks) -> tuple[float, float] | None:
    """The start and interval of the line through the ticks, if only rounding or jitter keeps them off it."""
    is_coarse = ticks.points.mean() > COARSE_POINTS_PER_TICK
    # A tick that is cut off, by a gap or where a digit is dropped, does not have its time in its middle.
    is_jump = np.concatenate([[True], np.abs(np.diff(ticks.points)) > MAX_TICK_DIFFERENCE, [True]])
    is_whole = ~(is_jump[:-1] | is_jump[1:])
    used = is_whole if is_coarse and is_whole.sum() >= max(2, len(is_whole) / 2) else slice(None)
    index = ticks.index[used]
    times = ticks.times[used]
    steps = _steps(index, times)
    centred = index - index.mean()
    slope = float(np.sum(centred * (times - times.mean())) / np.sum(centred**2))
    if is_coarse:
        allowed = MAX_COARSE_OFFSET * slope
    elif steps.is_gap.any():
        return None
    else:
        allowed = min(MAX_FINE_OFFSET * slope, JITTER_MARGIN * np.abs(steps.excess).max()) + LEAST_OFFSET * slope
    if np.abs(times - times.mean() - slope * centred).max() > allowed:
        return None
    return float(times.mean() - slope * index.mean()), slope


def _steps(index: Floats, times: Floats) -> _Steps:
    durations = np.diff(times)
    strides = np.diff(index)
    intervals = durations / strides
    is_usual = intervals <= USUAL_STEP_RATIO * np.percentile(intervals, 50, method="lower")
    interval = durations[is_usual].sum() / strides[is_usual].sum()
    excess = durations - strides * interval
    # Rounding and jitter disturb many steps a little; a gap disturbs one by a whole point or more.
    ragged = RAGGED_MARGIN * np.quantile(np.abs(excess[is_usual]), RAGGED_QUANTILE, method="lower")
    is_gap = excess > max(LEAST_GAP * interval, min(ragged, CERTAIN_GAP * interval))
    return _Steps(float(durations[~is_gap].sum() / strides[~is_gap].sum()), excess, is_gap)


def _uneven_times(ticks: _Ticks, steps: _Steps, count: int) -> Floats:
    """The time of each point: between the ticks by interpolation, and beyond them at the usual interval."""
    points = np.arange(count)
    beyond = points - points.clip(ticks.index[0], ticks.index[-1])
    times = np.interp(points, ticks.index, ticks.times) + beyond * steps.interval
    if (times[-1] - times[0]) / steps.interval > min(max(MAX_STRETCH * count, ALWAYS_ALLOWED_POINTS), MAX_POINTS):
        widest = int(np.argmax(steps.excess))
        raise InputError(f"its times jump by {steps.excess[widest]:g} s after {ticks.times[widest]:g} s.")
    return np.asarray(times)


def _gaps_notice(ticks: _Ticks, steps: _Steps) -> tuple[str, ...]:
    rounding = np.maximum(ticks.points[1:], ticks.points[:-1]) * steps.interval / 2
    is_gap = steps.is_gap & (steps.excess > rounding)
    # Long steps in a row are a slower scan rate, as when SIM moves on to a larger group of ions.
    reach = SLOW_STEPS // 2
    is_alone = np.convolve(is_gap, np.ones(SLOW_STEPS))[reach:-reach] <= 2
    found = np.sum(is_gap & is_alone)
    if not found:
        return ()
    widest = int(np.argmax(steps.excess))
    return (
        f"its times have {found:,} gap(s); the longest lacks {steps.excess[widest]:.3g} s at "
        f"{ticks.times[widest] / 60:.3f} min. Later points keep their true times.",
    )
