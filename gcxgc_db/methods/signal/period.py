"""Estimating the modulation period from the signal.

Each compound leaves the modulator in several slices one period apart, and column bleed in every modulation, so the
autocorrelation of the trace has a narrow maximum at the period and weaker ones at its multiples.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...domain.arrays import Floats
from ...domain.signal import Trace
from ..statistics.robust import median

# The periods that are looked for, and the least that a trace must hold to show one.
SHORTEST_S = 0.8
LONGEST_S = 30.0
MIN_POINTS_PER_MODULATION = 8
MIN_MODULATIONS = 10
# Longer traces are thinned to this rate and sampled in a few stretches, which keeps the estimate cheap.
FASTEST_HZ = 125.0
STRETCH_POINTS = 2**15
STRETCHES = 8
# What varies more slowly than this is baseline. Second-dimension peaks are narrower.
BASELINE_S = 0.5
# The signal is squashed beyond this many times its typical size, which is judged on every so many points.
SQUASHED_ABOVE = 3
SIZE_STRIDE = 7
# Sizes below this share of the largest are a flat background.
NEGLIGIBLE_SIZE = 1e-9
# The maximum at the period must reach this correlation, and this many standard deviations of chance.
MIN_CORRELATION = 0.05
PERIOD_SIGNIFICANCE = 10
# Those at its multiples must reach this many, and this share of it: the first at twice the period, the second beyond.
MULTIPLE_SIGNIFICANCE = 4
MIN_SHARE_AT_DOUBLE = 0.15
MIN_SHARE_AT_MULTIPLE = 0.1
# The estimate is refined up to this multiple.
MULTIPLES = 8
# A maximum at a whole fraction of the best lag is the period if it reaches this share of the best.
MIN_SHARE_AT_FRACTION = 0.75
# Two periods are the same if they differ by no more than this share.
TOLERANCE = 0.005
# An estimate is good to this share, or this time if that is more.
RELATIVE_ERROR = 0.002
LEAST_ERROR_S = 0.006


def estimate_period(trace: Trace) -> float | None:
    """Find the modulation period.

    Args:
        trace: The raw signal.

    Returns:
        The period in seconds, or None if the trace shows none.
    """
    values, interval_s = _evenly_thinned(trace)
    length = min(len(values), STRETCH_POINTS)
    shortest = max(round(SHORTEST_S / interval_s), MIN_POINTS_PER_MODULATION)
    longest = min(round(LONGEST_S / interval_s), length // MIN_MODULATIONS)
    if longest <= shortest:
        return None
    reach = max(round(BASELINE_S / 2 / interval_s), 2)
    starts = np.linspace(0, len(values) - length, min(STRETCHES, math.ceil(len(values) / length))).astype(int)
    # Taken one by one, the stretches stay in the processor's cache.
    power = np.zeros(length + 1)
    for stretch in _narrow_peaks([values[start : start + length] for start in starts], reach):
        spectrum = np.fft.rfft(stretch.astype(np.float32), 2 * length)
        power += spectrum.real**2 + spectrum.imag**2
    correlation = np.fft.irfft(power)[:length]
    if not correlation[0] > 0:
        return None
    correlation /= correlation[0]
    # Bartlett's formula: neighbouring points are alike, so there are fewer independent ones than points.
    chance_sd = np.sqrt(2 * np.sum(correlation[: 2 * reach] ** 2) / (len(starts) * length))
    lag = _fundamental(correlation, shortest, longest, chance_sd)
    return None if lag is None else _refined(correlation, lag, chance_sd) * interval_s


def round_period(estimate_s: float) -> float:
    """The setting that an estimate points to: a tenth or quarter of a second if one is within its error."""
    error_s = max(RELATIVE_ERROR * estimate_s, LEAST_ERROR_S)
    for setting_s in (round(estimate_s, 1), round(estimate_s * 4) / 4):
        if abs(setting_s - estimate_s) <= error_s:
            return setting_s
    return round(estimate_s, 3)


def period_warning(trace: Trace, period_s: float | None) -> str | None:
    """What to tell the user if the signal contradicts the declared period, or shows one where none is declared."""
    found = estimate_period(trace)
    if found is None or (period_s and abs(found / period_s - 1) <= TOLERANCE):
        return None
    declared = f"modulation_period_s is {period_s:g}" if period_s else "the set-up has no modulation_period_s"
    return f"the signal repeats every {round_period(found):g} s, but {declared}."


def _evenly_thinned(trace: Trace) -> tuple[Floats, float]:
    """The values at even times and at no more than FASTEST_HZ, and their interval."""
    values = trace.values
    if trace.uneven_times_s is not None:
        values = np.interp(np.arange(trace.start_s, trace.end_s, trace.interval_s), trace.uneven_times_s, values)
    merged = min(math.ceil(1 / (trace.interval_s * FASTEST_HZ)), len(values))
    if merged <= 1:
        return values, trace.interval_s
    return values[: len(values) // merged * merged].reshape(-1, merged).mean(axis=1), trace.interval_s * merged


def _narrow_peaks(stretches: list[Floats], reach: int) -> Iterator[Floats]:
    """The stretches without their baseline, on a scale on which hundreds of ordinary peaks outvote a few huge ones."""
    sharp = [_minus_running_mean(stretch, reach) for stretch in stretches]
    sizes = np.abs(np.concatenate([each[::SIZE_STRIDE] for each in sharp]))
    sizes = sizes[sizes > NEGLIGIBLE_SIZE * sizes.max()]
    if sizes.size:
        scale = SQUASHED_ABOVE * median(sizes)
        for each in sharp:
            yield _minus_running_mean(np.tanh(each / scale), reach)


def _minus_running_mean(values: Floats, reach: int) -> Floats:
    values = np.subtract(values, values[0], dtype=float)  # A large offset would cost the running sums their precision.
    width = 2 * reach + 1
    sums = np.cumsum(np.concatenate([np.zeros(reach + 1), values, np.full(reach, values[-1])]))
    return np.asarray(values - (sums[width:] - sums[:-width]) / width)


def _fundamental(correlation: Floats, shortest: int, longest: int, chance_sd: float) -> int | None:
    """The lag of the highest maximum that recurs at twice its lag."""
    lags = np.arange(2, longest)
    lags = lags[(correlation[lags] > correlation[lags - 1]) & (correlation[lags] >= correlation[lags + 1])]
    at_double = correlation[2 * lags[:, None] + np.arange(-1, 2)].max(axis=1)
    is_clear = correlation[lags] > max(MIN_CORRELATION, PERIOD_SIGNIFICANCE * chance_sd)
    recurs = at_double > np.maximum(MULTIPLE_SIGNIFICANCE * chance_sd, MIN_SHARE_AT_DOUBLE * correlation[lags])
    lags = lags[is_clear & recurs]
    possible = lags[lags >= shortest]
    if not possible.size:
        return None
    best = int(possible[np.argmax(correlation[possible])])
    # Where a period is not a whole number of points, one of its multiples may fall better on the grid.
    # Mains hum is found here too, as a fraction that is too short to be a period.
    lags = lags[(lags <= best) & (correlation[lags] >= MIN_SHARE_AT_FRACTION * correlation[best])]
    is_fraction = np.abs(best / np.rint(best / lags) - lags) <= 1 + TOLERANCE * lags
    lag = int(lags[is_fraction][0])
    return lag if lag >= shortest else None


def _refined(correlation: Floats, lag: int, chance_sd: float) -> float:
    """Follow the maxima to the highest multiple that is clear.

    The slices of one compound come slightly early, as the oven warms. What lasts for many modulations keeps true time.
    """
    period = _vertex(correlation, lag)
    reach = 2 + int(2 * TOLERANCE * lag)
    least = max(MULTIPLE_SIGNIFICANCE * chance_sd, MIN_SHARE_AT_MULTIPLE * correlation[lag])
    for multiple in range(2, MULTIPLES + 1):
        near = round(period * multiple) + np.arange(-reach, reach + 1)
        top = int(near[np.argmax(correlation[near])])
        if top in near[[0, -1]] or correlation[top] < least:
            break
        period = _vertex(correlation, top) / multiple
    return period


def _vertex(correlation: Floats, lag: int) -> float:
    """Where the parabola through a maximum and its two neighbours peaks."""
    before, top, after = correlation[lag - 1 : lag + 2]
    return lag + float((before - after) / (before - 2 * top + after) / 2)
