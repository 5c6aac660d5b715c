"""Fitting thousands of overlapping peaks to one image, each in turn against what the others leave (Gauss-Seidel)."""

import math

import numpy as np

from ...domain.arrays import Floats, Ints
from ..compiled import compiled, vectorised
from .peak_model import (
    COLUMN,
    MAX_COLUMNS,
    MAX_ROWS,
    PARAMETERS,
    ROW,
    TAIL1,
    TAIL2,
    VOLUME,
    WIDTH1,
    WIDTH2,
    Footprints,
    add_peak,
    draw,
)
from .profiles import MAX_TAIL, Profiles

# No step goes further than this, in widths: beyond it the slopes do not hold.
MAX_STEP = 0.4
# No parameter strays further from what is expected, in deviations of its prior.
LEASH = 6.0
# Overlapping peaks trade volume slowly, and each step that goes this much further than it seems to need speeds that up.
OVER_RELAXATION = 1.4


@vectorised
def fit_volumes(
    peaks: Floats, expected: Floats, spread: Floats, feet: Footprints, weights: Floats, residual: Floats, sweeps: int
) -> None:
    """Improve the volumes, none negative, of peaks whose place and shape are fixed. `residual` is kept true."""
    strips, values = feet.strips, feet.values
    for _ in range(sweeps):
        for k in range(len(peaks)):
            overlap = information = np.float32(0)
            for strip in range(feet.first_strip[k], feet.first_strip[k + 1]):
                start, stored = np.uint64(strips[strip, 1]), np.uint64(strips[strip, 2])
                for j in range(np.uint64(strips[strip + 1, 2] - strips[strip, 2])):
                    weighted = weights[start + j] * values[stored + j]
                    overlap += weighted * residual[start + j]
                    information += weighted * values[stored + j]
            if information > 0:
                precision = 1 / spread[k, VOLUME] ** 2
                pull = overlap + precision * (expected[k, VOLUME] - peaks[k, VOLUME])
                step = max(OVER_RELAXATION * pull / (information + precision), -peaks[k, VOLUME])
                if step != 0:
                    peaks[k, VOLUME] += step
                    add_peak(residual, feet, k, -step)


@vectorised
def fit_peaks(
    peaks: Floats,
    expected: Floats,
    spread: Floats,
    free: Ints,
    old: Footprints,
    new: Footprints,
    weights: Floats,
    residual: Floats,
    width: int,
    tables: Profiles,
) -> tuple[Floats, Floats]:
    """One Gauss-Newton step for each peak. It leaves the footprint `old` for `new`, and `residual` is kept true.

    `expected` and `spread` are each parameter's Gaussian prior, except the volume's, which only cannot be negative.
    Only the first `free` parameters of a peak are fitted; the others are set to what is expected.

    Returns what the image says of `expected`, with the peak's own parameters integrated out: the gradient of the
    log-likelihood (peaks, parameters) and its curvature (peaks, parameters, parameters). In the volume's place, the
    curvature holds the precision of the volume itself.
    """
    gradient = np.zeros((len(peaks), PARAMETERS), np.float32)
    curvature = np.zeros((len(peaks), PARAMETERS, PARAMETERS), np.float32)
    slopes = np.empty((PARAMETERS, MAX_ROWS * MAX_COLUMNS), np.float32)
    rest = np.empty(MAX_ROWS * MAX_COLUMNS, np.float32)
    weight, weighted = np.empty_like(rest), np.empty_like(rest)
    matrix, vector = np.empty((PARAMETERS, PARAMETERS)), np.empty(PARAMETERS)
    for k in range(len(peaks)):
        peak, volume, size = peaks[k], peaks[k, VOLUME], free[k]
        if volume > 0:
            add_peak(residual, old, k, volume)
        for i in range(size, PARAMETERS):
            peak[i] = expected[k, i]
        draw(peak, k, new, width, tables, slopes, size)
        count = _gather(new, k, np.float32(volume), weights, residual, weight, rest)
        for i in range(size):
            scale_i, total = volume if i else 1.0, np.float32(0)
            for n in range(count):
                weighted[n] = weight[n] * slopes[i, n]
                total += weighted[n] * rest[n]
            vector[i] = scale_i * total
            for j in range(i, size):
                total = np.float32(0)
                for n in range(count):
                    total += weighted[n] * slopes[j, n]
                matrix[i, j] = matrix[j, i] = scale_i * (volume if j else 1.0) * total
        if matrix[VOLUME, VOLUME] > 0:
            _step(peak, expected[k], spread[k], matrix, vector, size, gradient[k], curvature[k])
        if size > ROW:
            draw(peak, k, new, width, tables, slopes, np.int64(0))
        if peak[VOLUME] > 0:
            add_peak(residual, new, k, -peak[VOLUME])
    return gradient, curvature


@vectorised
def _gather(
    feet: Footprints, k: int, volume: float, weights: Floats, residual: Floats, weight: Floats, rest: Floats
) -> int:
    """Copy out the weights under a peak, and what the peak would leave of the residual. Returns the count of pixels."""
    strips, values = feet.strips, feet.values
    count = np.uint64(0)
    for strip in range(feet.first_strip[k], feet.first_strip[k + 1]):
        start, stored = np.uint64(strips[strip, 1]), np.uint64(strips[strip, 2])
        length = np.uint64(strips[strip + 1, 2] - strips[strip, 2])
        for j in range(length):
            weight[count + j] = weights[start + j]
            rest[count + j] = residual[start + j] - volume * values[stored + j]
        count += length
    return int(count)


@compiled
def _step(
    peak: Floats,
    expected: Floats,
    spread: Floats,
    matrix: Floats,
    vector: Floats,
    size: int,
    gradient: Floats,
    curvature: Floats,
) -> None:
    """Add the priors to a peak's normal equations, solve them, and move the peak."""
    for i in range(size):
        matrix[i, i] += 1 / spread[i] ** 2
        vector[i] += (expected[i] - peak[i]) / spread[i] ** 2
    invert(matrix, size)
    curvature[VOLUME, VOLUME] = 1 / matrix[VOLUME, VOLUME]
    width1, width2 = math.sqrt(math.exp(2 * peak[WIDTH1]) + 1 / 12), math.exp(peak[WIDTH2])
    for i in range(size):
        step = 0.0
        for j in range(size):
            step += matrix[i, j] * vector[j]
        if i == VOLUME:
            peak[VOLUME] = max(peak[VOLUME] + step, 0.0)
            continue
        longest = MAX_STEP * (width1 if i == ROW else width2 if i == COLUMN else 0.5)
        away = peak[i] + min(max(step, -longest), longest) - expected[i]
        away = min(max(away, -LEASH * spread[i]), LEASH * spread[i])
        peak[i] = expected[i] + away
        if i in (TAIL1, TAIL2):
            peak[i] = min(max(peak[i], -MAX_TAIL), MAX_TAIL)
        gradient[i] = away / spread[i] ** 2
        for j in range(1, size):
            curvature[i, j] = ((i == j) - matrix[i, j] / spread[j] ** 2) / spread[i] ** 2


@compiled
def invert(matrix: Floats, size: int) -> None:
    """Invert the leading part of a positive definite matrix in place, by Gauss-Jordan elimination."""
    for i in range(size):
        pivot = 1 / matrix[i, i]
        matrix[i, i] = 1
        for j in range(size):
            matrix[i, j] *= pivot
        for row in range(size):
            if row != i:
                factor = matrix[row, i]
                matrix[row, i] = 0
                for j in range(size):
                    matrix[row, j] -= factor * matrix[i, j]
