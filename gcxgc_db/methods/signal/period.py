"""Estimating the modulation period from the signal.

Each compound leaves the modulator in several slices one period apart, and column bleed in every modulation, so the
autocorrelation of the trace has a narrow maximum at the period and weaker ones at its multiples.
"""

import numpy as np

from ...domain.arrays import Floats
from ...domain.signal import Trace

SHORTEST_S, LONGEST_S = 0.8, 30.0
MIN_POINTS_PER_MODULATION = 8
MIN_MODULATIONS = 10
# Longer traces are thinned to this rate and sampled in a few stretches, which keeps the estimate cheap.
FASTEST_HZ = 125.0
STRETCH_POINTS, STRETCHES = 2**15, 8
# What varies more slowly than this is baseline. Second-dimension peaks are narrower.
BASELINE_S = 0.5
MIN_CORRELATION = 0.05
# How far the maxima at one and at two periods must stand above chance, in its standard deviations.
SIGNIFICANCE = (10, 4)
MULTIPLES = 8
TOLERANCE = 0.005


def estimate_period(trace: Trace) -> float | None:
    """The modulation period in seconds, or None if the trace shows none."""
    values, interval_s = _even(trace)
    length, reach = min(len(values), STRETCH_POINTS), max(round(BASELINE_S / 2 / interval_s), 2)
    shortest = max(round(SHORTEST_S / interval_s), MIN_POINTS_PER_MODULATION)
    longest = min(round(LONGEST_S / interval_s), length // MIN_MODULATIONS)
    if longest <= shortest:
        return None
    starts = np.linspace(0, len(values) - length, min(STRETCHES, -(-len(values) // length))).astype(int)
    stretches = _narrow_peaks(np.array([values[start : start + length] for start in starts], float), reach)
    correlation = np.fft.irfft((np.abs(np.fft.rfft(stretches, 2 * length)) ** 2).sum(axis=0))[:length]
    if not correlation[0] > 0:
        return None
    correlation /= correlation[0]
    # Bartlett's formula: neighbouring points are alike, so there are fewer independent ones than points.
    chance = np.sqrt(2 * np.sum(correlation[: 2 * reach] ** 2) / stretches.size)
    lag = _fundamental(correlation, shortest, longest, chance)
    return None if lag is None else _refined(correlation, lag, chance) * interval_s


def round_period(estimate_s: float) -> float:
    """The setting that an estimate points to: a tenth or quarter of a second if one is within its error."""
    settings = (round(estimate_s, 1), round(estimate_s * 4) / 4)
    error_s = max(0.002 * estimate_s, 0.006)
    return next((each for each in settings if abs(each - estimate_s) <= error_s), round(estimate_s, 3))


def period_warning(trace: Trace, period_s: float | None) -> str | None:
    """What to tell the user if the signal contradicts the declared period, or shows one where none is declared."""
    found = estimate_period(trace)
    if found is None or (period_s and abs(found / period_s - 1) <= TOLERANCE):
        return None
    declared = f"modulation_period_s is {period_s:g}" if period_s else "the set-up has no modulation_period_s"
    return f"the signal repeats every {round_period(found):g} s, but {declared}."


def _even(trace: Trace) -> tuple[Floats, float]:
    values, interval_s = trace.values, trace.interval_s
    if trace.uneven_times_s is not None:
        values = np.interp(np.arange(trace.start_s, trace.end_s, interval_s), trace.uneven_times_s, values)
    if (merged := min(int(np.ceil(1 / (interval_s * FASTEST_HZ))), len(values))) > 1:
        return values[: len(values) // merged * merged].reshape(-1, merged).mean(axis=1), interval_s * merged
    return values, interval_s


def _narrow_peaks(rows: Floats, reach: int) -> Floats:
    """The rows without their baseline, on a scale on which hundreds of ordinary peaks outvote a few huge ones."""
    sharp = _minus_running_mean(rows, reach)
    sizes = np.abs(sharp[:, ::7])
    if not (sizes := sizes[sizes > 1e-9 * sizes.max()]).size:
        return np.zeros_like(rows)
    return _minus_running_mean(np.tanh(sharp / (3 * np.median(sizes))), reach)


def _minus_running_mean(rows: Floats, reach: int) -> Floats:
    rows, width = rows - rows[:, :1], 2 * reach + 1
    sums = np.cumsum(np.pad(rows, ((0, 0), (reach + 1, reach)), mode="edge"), axis=1)
    return rows - (sums[:, width:] - sums[:, :-width]) / width


def _fundamental(correlation: Floats, shortest: int, longest: int, chance: float) -> int | None:
    """The lag of the highest maximum that recurs at twice its lag."""
    lags = np.arange(2, longest)
    lags = lags[(correlation[lags] > correlation[lags - 1]) & (correlation[lags] >= correlation[lags + 1])]
    again = correlation[2 * lags[:, None] + np.arange(-1, 2)].max(axis=1)
    is_clear = correlation[lags] > max(MIN_CORRELATION, SIGNIFICANCE[0] * chance)
    lags = lags[is_clear & (again > np.maximum(SIGNIFICANCE[1] * chance, 0.15 * correlation[lags]))]
    if not (possible := lags[lags >= shortest]).size:
        return None
    best = int(possible[np.argmax(correlation[possible])])
    # Where a period is not a whole number of points, one of its multiples may fall better on the grid.
    # Mains hum is found here too, as a fraction that is too short to be a period.
    lags = lags[(lags <= best) & (correlation[lags] >= 0.75 * correlation[best])]
    lag = int(lags[np.abs(best / np.rint(best / lags) - lags) <= 1 + 0.005 * lags][0])
    return lag if lag >= shortest else None


def _refined(correlation: Floats, lag: int, chance: float) -> float:
    """Follow the maxima to the highest multiple that is clear.

    The slices of one compound come slightly early, as the oven warms. What lasts for many modulations keeps true time.
    """
    period = _vertex(correlation, lag)
    for multiple in range(2, MULTIPLES + 1):
        near = round(period * multiple) + np.arange(-(reach := 2 + lag // 100), reach + 1)
        top = int(near[np.argmax(correlation[near])])
        if top in near[[0, -1]] or correlation[top] < max(SIGNIFICANCE[1] * chance, 0.1 * correlation[lag]):
            break
        period = _vertex(correlation, top) / multiple
    return period


def _vertex(correlation: Floats, lag: int) -> float:
    before, top, after = correlation[lag - 1 : lag + 2]
    return lag + float(0.5 * (before - after) / (before - 2 * top + after))
