"""Estimating the modulation period from the signal.

Each compound leaves the modulator in several slices one period apart, and column bleed in every modulation, so the
autocorrelation of the trace has a narrow maximum at the period and weaker ones at its multiples.
"""

import numpy as np

from ..domain.arrays import Floats
from ..domain.signal import Trace

SHORTEST_S, LONGEST_S = 0.4, 30.0
MIN_POINTS_PER_MODULATION = 8
MIN_MODULATIONS = 10
# Longer traces are thinned to this rate and sampled in this many points, which keeps the estimate cheap.
FASTEST_HZ = 125.0
STRETCH_POINTS, STRETCHES = 2**15, 8
# What varies more slowly than this is baseline. Second-dimension peaks are narrower.
BASELINE_S = 0.5
MIN_CORRELATION = 0.15
MULTIPLES = 4
TOLERANCE = 0.005


def estimate_period(trace: Trace) -> float | None:
    """The modulation period in seconds, or None if the trace shows none."""
    correlation, interval_s = _autocorrelation(trace)
    return _period(correlation, interval_s)


def period_warning(trace: Trace, period_s: float | None) -> str | None:
    """What to tell the user if the signal contradicts the declared period, or shows one where none is declared."""
    correlation, interval_s = _autocorrelation(trace)
    found = _period(correlation, interval_s)
    if found is None or (period_s and abs(found / period_s - 1) <= TOLERANCE):
        return None
    if period_s:
        return f"the signal repeats every {found:.4g} s, but modulation_period_s is {period_s:g}."
    if correlation[round(found / interval_s)] < 2 * MIN_CORRELATION:
        return None
    return f"the signal repeats every {found:.4g} s as in GC×GC, but the set-up has no modulation_period_s."


def _autocorrelation(trace: Trace) -> tuple[Floats, float]:
    """Of the trace's narrow peaks, from lag 0 on, and the time between lags."""
    values, interval_s = trace.values, trace.interval_s
    if trace.uneven_times_s is not None:
        values = np.interp(np.arange(trace.start_s, trace.end_s, interval_s), trace.uneven_times_s, values)
    if (merged := min(int(np.ceil(1 / (interval_s * FASTEST_HZ))), len(values))) > 1:
        values, interval_s = values[: len(values) // merged * merged].reshape(-1, merged).mean(1), interval_s * merged
    length, reach = min(len(values), STRETCH_POINTS), max(round(BASELINE_S / 2 / interval_s), 2)
    if length < max(MIN_POINTS_PER_MODULATION * MIN_MODULATIONS, 4 * reach):
        return np.zeros(1), interval_s
    starts = np.linspace(0, len(values) - length, min(STRETCHES, -(-len(values) // length))).astype(int)
    stretches = np.array([values[start : start + length] for start in starts], float)
    # The square root lets hundreds of ordinary peaks outvote the solvent and a few huge ones.
    sharp = _minus_running_mean(stretches, reach)
    sharp = _minus_running_mean(np.sqrt(np.abs(sharp)) * np.sign(sharp), reach)
    power = (np.abs(np.fft.rfft(sharp, 2 * length)) ** 2).sum(axis=0)
    correlation = np.fft.irfft(power)[: length // 2]
    # Lag 0 also holds the noise, which says nothing about the period.
    scale = max(correlation[1], 0.25 * correlation[0])
    return correlation / scale if scale > 0 else np.zeros(1), interval_s


def _minus_running_mean(rows: Floats, reach: int) -> Floats:
    sums = np.cumsum(np.pad(rows - rows[:, :1], ((0, 0), (reach + 1, reach)), mode="edge"), axis=1)
    return rows - rows[:, :1] - (sums[:, 2 * reach + 1 :] - sums[:, : -2 * reach - 1]) / (2 * reach + 1)


def _period(correlation: Floats, interval_s: float) -> float | None:
    shortest = max(round(SHORTEST_S / interval_s), MIN_POINTS_PER_MODULATION)
    longest = min(round(LONGEST_S / interval_s), 2 * len(correlation) // MIN_MODULATIONS)
    lags = np.arange(shortest, longest)
    lags = lags[(correlation[lags] > correlation[lags - 1]) & (correlation[lags] >= correlation[lags + 1])]
    if not len(lags):
        return None
    best = int(lags[np.argmax(correlation[lags])])
    others = np.abs(correlation[shortest:longest])
    if correlation[best] < max(MIN_CORRELATION, 8 * np.median(others)):
        return None
    # Where a period is not a whole number of points, one of its multiples may fall better on the grid.
    lags = lags[lags <= best]
    is_fraction = np.abs(best / np.rint(best / lags) - lags) <= 1
    lag = _vertex(correlation, int(lags[is_fraction & (correlation[lags] >= 0.75 * correlation[best])][0]))
    period = lag
    for multiple in range(2, MULTIPLES + 1):
        near = np.arange(-2, 3) + round(period * multiple)
        top = int(near[np.argmax(correlation[near])])
        if top in near[[0, -1]] or correlation[top] < 0.3 * correlation[best]:
            break
        period = _vertex(correlation, top) / multiple
    return period * interval_s


def _vertex(correlation: Floats, lag: int) -> float:
    before, top, after = correlation[lag - 1 : lag + 2]
    return lag + float(0.5 * (before - after) / (before - 2 * top + after))
