"""The instrument background and its noise, after Reichenbach et al. (J. Chromatogr. A 2003, 985, 47)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...domain.arrays import Floats
from ..compiled import compiled

LOWEST_POINTS = 5
REACH_POINTS = 5
FILTER_MODULATIONS = 7
DEVIATIONS = 7.0
# The step of a signal in whole counts is judged from about this many points, if they have this many different values.
SAMPLED_POINTS, LEAST_LEVELS = 50_000, 20


@dataclass(frozen=True)
class Background:
    """Per modulation: the signal without any sample, and the standard deviation of its noise (never zero)."""

    level: Floats
    noise: Floats


def instrument_background(rows: Floats) -> Background:
    """Estimate the background of an image from the quietest stretches of each modulation."""
    rows = np.ascontiguousarray(rows, np.float64)
    level, deviation = map(_median_filter, _around_lowest(rows))
    level, noise = map(_median_filter, _within_band(rows, level, DEVIATIONS * deviation))
    return Background(level, np.maximum(noise, max(_least_noise(rows, level, noise), _step(rows) / 2)))


def _median_filter(values: Floats) -> Floats:
    padded = np.pad(values, FILTER_MODULATIONS // 2, mode="symmetric")
    return np.asarray(np.median(sliding_window_view(padded, FILTER_MODULATIONS), axis=1))


def _least_noise(rows: Floats, level: Floats, noise: Floats) -> float:
    """A thresholded background is exactly flat. The faintest signal that got through then stands in for the noise."""
    typical = float(np.median(noise))
    if typical > 1e-12 * float(np.abs(level).max()):
        return typical / 4
    above = rows - level[:, None]
    above = above[above > 1e-12 * np.abs(rows).max()]
    return float(np.percentile(above, 10)) if above.size else 1.0


def _step(rows: Floats) -> float:
    """The smallest difference between values. Where it exceeds the noise, a ramp of background becomes a staircase."""
    levels = np.unique(rows[:: rows.size // SAMPLED_POINTS + 1])
    return float(np.diff(levels).min()) if len(levels) >= LEAST_LEVELS else 0.0


@compiled
def _around_lowest(rows: Floats) -> tuple[Floats, Floats]:
    """Mean and deviation of the points around each row's lowest ones."""
    count, points = rows.shape
    means, deviations = np.empty(count), np.empty(count)
    kept, reach = min(LOWEST_POINTS, points), max(1, min(REACH_POINTS, points // 20))
    lowest, where = np.empty(kept), np.zeros(kept, np.int64)
    for i in range(count):
        row = rows[i]
        lowest[:], highest = np.inf, 0
        for j in range(points):
            if row[j] < lowest[highest]:
                lowest[highest], where[highest] = row[j], j
                highest = int(np.argmax(lowest))
        total = squares = n = 0.0
        for centre in where:
            for j in range(max(0, centre - reach), min(points, centre + reach + 1)):
                value = row[j] - lowest[0]
                total, squares, n = total + value, squares + value * value, n + 1
        means[i] = lowest[0] + total / n
        deviations[i] = np.sqrt(max(squares / n - (total / n) ** 2, 0.0))
    return means, deviations


@compiled
def _within_band(rows: Floats, level: Floats, half_width: Floats) -> tuple[Floats, Floats]:
    """Mean of each row's points within a band, and their noise from second differences, which a slope leaves alone."""
    count, points = rows.shape
    means, noise = level.copy(), half_width / DEVIATIONS
    for i in range(count):
        row = rows[i]
        # A lag of several points also sees noise that the detector's filter has smoothed.
        lag = max(1, min(3, points // 100))
        total = n = bends = triples = 0.0
        for j in range(points):
            if abs(row[j] - level[i]) <= half_width[i]:
                total, n = total + row[j] - level[i], n + 1
                if lag <= j < points - lag and max(row[j - lag], row[j + lag]) - level[i] <= half_width[i]:
                    bends, triples = bends + (row[j - lag] - 2 * row[j] + row[j + lag]) ** 2, triples + 1
        if n:
            means[i] += total / n
        if triples >= LOWEST_POINTS:
            noise[i] = np.sqrt(bends / triples / 6)
    return means, noise
