"""Fitting thousands of overlapping peaks to one image, a few at a time against what the others leave."""

import math

import numpy as np

from ...domain.arrays import Floats, Ints, Singles
from ..compiled import inner, vectorised
from .blocks import EMPTY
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
# Sums are in single precision, so two peaks that coincide need this much to stay solvable.
RIDGE = 2e-5
NO_COLUMN = -1
LANES = 8


@vectorised
def fit_volumes(peaks: Floats, feet: Footprints, weights: Floats, residual: Floats, sweeps: int) -> None:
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
                step = max(OVER_RELAXATION * overlap / information, -peaks[k, VOLUME])
                if step != 0:
                    peaks[k, VOLUME] += step
                    add_peak(residual, feet, k, -step)


@vectorised
def fit_peaks(
    peaks: Floats,
    expected: Floats,
    spread: Floats,
    free: Ints,
    blocks: Ints,
    old: Footprints,
    new: Footprints,
    weights: Floats,
    residual: Floats,
    width: int,
    tables: Profiles,
) -> tuple[Singles, Singles]:
    """One Gauss-Newton step for each block of peaks. They move from footprints `old` to `new`, keeping `residual`.

    `expected` and `spread` are each parameter's Gaussian prior. A volume has none, but cannot be negative.
    Only the first `free` parameters of a peak are fitted; the others are set to what is expected.

    Returns what the image says of the `expected` places and shapes, with the block's own parameters integrated out:
    the gradient of the log-likelihood, of shape (peaks, PARAMETERS), and its curvature, of shape
    (peaks, PARAMETERS, slots × PARAMETERS): each parameter against those of all the peaks of its block.
    """
    most = blocks.shape[1] * PARAMETERS
    gradient = np.zeros((len(peaks), PARAMETERS), np.float32)
    curvature = np.zeros((len(peaks), PARAMETERS, most), np.float32)
    slopes = np.empty((PARAMETERS, MAX_ROWS * MAX_COLUMNS), np.float32)
    column_of = np.full(len(residual), NO_COLUMN, np.int32)
    pixels = np.empty(blocks.shape[1] * MAX_ROWS * MAX_COLUMNS, np.uint32)
    design = np.empty((most + 2, len(pixels) + LANES), np.float32)
    unknowns = np.empty((most, 2), np.int64)
    matrix = np.empty((most, most))
    vector = np.empty(most)
    scratch = np.empty((2, most))
    for number in range(len(blocks)):
        block = blocks[number]
        count = _number_pixels(block, new, column_of, pixels)
        size = 0
        for slot in range(len(block)):
            for i in range(free[block[slot]] if block[slot] != EMPTY else 0):
                unknowns[size, 0], unknowns[size, 1] = slot, i
                size += 1
        # A row for each unknown, one for the residual, and one for the weights. Columns come in whole vectors.
        columns = (count + LANES - 1) // LANES * LANES
        _clear(design, size + 2, columns)
        row = 0
        for k in block:
            if k != EMPTY:
                add_peak(residual, old, k, peaks[k, VOLUME])
                for i in range(free[k], PARAMETERS):
                    peaks[k, i] = expected[k, i]
                draw(peaks[k], k, new, width, tables, slopes, free[k])
                _enter_slopes(design, row, size, slopes, free[k], peaks[k, VOLUME], new, k, column_of)
                row += free[k]
        for n in range(count):
            design[size, n] += residual[pixels[n]]
            design[size + 1, n] = weights[pixels[n]]
            column_of[pixels[n]] = NO_COLUMN
        _normal_equations(design, size, columns, matrix, vector)
        _step(peaks, expected, spread, block, unknowns[:size], matrix, vector, scratch, gradient, curvature)
        for k in block:
            if k != EMPTY:
                if free[k] > ROW:
                    draw(peaks[k], k, new, width, tables, slopes, 0)
                add_peak(residual, new, k, -peaks[k, VOLUME])
    return gradient, curvature


@inner
def _number_pixels(block: Ints, feet: Footprints, column_of: Ints, pixels: Ints) -> int:
    """List the pixels under a block, note each one's place in that list, and return their count."""
    strips = feet.strips
    count = 0
    for k in block:
        if k != EMPTY:
            for strip in range(feet.first_strip[k], feet.first_strip[k + 1]):
                start = np.uint64(strips[strip, 1])
                for j in range(np.uint64(strips[strip + 1, 2] - strips[strip, 2])):
                    if column_of[start + j] == NO_COLUMN:
                        column_of[start + j] = count
                        pixels[count] = start + j
                        count += 1
    return count


@inner
def _clear(design: Floats, rows: int, columns: int) -> None:
    for row in range(rows):
        for n in range(columns):
            design[row, n] = 0


@inner
def _enter_slopes(
    design: Floats,
    row: int,
    last: int,
    slopes: Singles,
    free: int,
    volume: float,
    feet: Footprints,
    k: int,
    column_of: Ints,
) -> None:
    """Write a peak's slopes into the design matrix from `row` on, and subtract the peak from its row `last`."""
    strips, amount = feet.strips, np.float32(volume)
    n = np.uint64(0)
    for strip in range(feet.first_strip[k], feet.first_strip[k + 1]):
        start = np.uint64(strips[strip, 1])
        for j in range(np.uint64(strips[strip + 1, 2] - strips[strip, 2])):
            column = np.uint32(column_of[start + j])
            design[np.uint64(row), column] = slopes[VOLUME, n]
            design[np.uint64(last), column] -= amount * slopes[VOLUME, n]
            for i in range(1, free):
                design[np.uint64(row + i), column] = amount * slopes[np.uint64(i), n]
            n += np.uint64(1)


@inner
def _normal_equations(design: Floats, size: int, columns: int, matrix: Floats, vector: Floats) -> None:
    weights = design[size + 1]
    for i in range(size):
        one = design[i]
        for j in range(i, size + 1):
            other = design[j]
            product = np.float32(0)
            for n in range(columns):
                product += one[n] * other[n] * weights[n]
            if j < size:
                matrix[i, j] = matrix[j, i] = product
            else:
                vector[i] = product
        matrix[i, i] *= 1 + RIDGE


@inner
def _step(
    peaks: Floats,
    expected: Floats,
    spread: Floats,
    block: Ints,
    unknowns: Ints,
    matrix: Floats,
    step: Floats,
    scratch: Floats,
    gradient: Singles,
    curvature: Singles,
) -> None:
    """Add the priors to a block's normal equations, solve them, and move its peaks. An unknown is (slot, index)."""
    size = len(unknowns)
    precision = scratch[0]
    pull = scratch[1]
    for a in range(size):
        k, i = block[unknowns[a, 0]], unknowns[a, 1]
        precision[a] = 1 / spread[k, i] ** 2
        matrix[a, a] += precision[a]
        if matrix[a, a] == 0:  # No pixel says anything of this volume, which has no prior either: it stays as it is.
            matrix[a, a] = 1
        pull[a] = step[a] + (expected[k, i] - peaks[k, i]) * precision[a]
    invert(matrix, size)
    for a in range(size):
        step[a] = 0
        for b in range(size):
            step[a] += matrix[a, b] * pull[b]
    for a in range(size):
        if unknowns[a, 1] == VOLUME and peaks[block[unknowns[a, 0]], VOLUME] + step[a] < 0:
            _hold(matrix, step, size, a, -peaks[block[unknowns[a, 0]], VOLUME])
    for a in range(size):
        if not math.isfinite(step[a]):  # The block stays as it is: such a peak would index outside the tables.
            return

    shortening = 1.0
    for a in range(size):
        k, i = block[unknowns[a, 0]], unknowns[a, 1]
        if i != VOLUME:
            scale = (
                math.exp(peaks[k, WIDTH2]) if i == COLUMN else max(math.exp(peaks[k, WIDTH1]), 0.5) if i == ROW else 0.5
            )
            shortening = max(shortening, abs(step[a]) / (MAX_STEP * scale))
    for a in range(size):
        k, i = block[unknowns[a, 0]], unknowns[a, 1]
        if i == VOLUME:
            peaks[k, i] = max(peaks[k, i] + step[a] / shortening, 0.0)
            continue
        leash = LEASH * spread[k, i]
        away = peaks[k, i] - expected[k, i]
        gradient[k, i] = min(max(away + step[a], -leash), leash) * precision[a]
        peaks[k, i] = expected[k, i] + min(max(away + step[a] / shortening, -leash), leash)
        if i in (TAIL1, TAIL2):
            peaks[k, i] = min(max(peaks[k, i], -MAX_TAIL), MAX_TAIL)
        row = curvature[k, i]
        for b in range(size):
            slot, j = unknowns[b, 0], unknowns[b, 1]
            if j != VOLUME:
                row[np.uint64(slot * PARAMETERS + j)] = ((a == b) - matrix[a, b] * precision[b]) * precision[a]


@inner
def _hold(covariance: Floats, step: Floats, size: int, held: int, value: float) -> None:
    """Change a solution, and its covariance, to those in which one unknown has a given value."""
    change = value - step[held]
    for a in range(size):
        if a != held:
            factor = covariance[a, held] / covariance[held, held]
            step[a] += factor * change
            for b in range(size):
                covariance[a, b] -= factor * covariance[held, b]
    step[held] = value
    for b in range(size):
        covariance[held, b] = 0


@inner
def invert(matrix: Floats, size: int) -> None:
    """Invert the leading part of a positive definite matrix in place, by sweeping its lower triangle.

    The sweep operator is that of Goodnight (Am. Stat. 1979, 33, 149), in its symmetric form, which ends at −A⁻¹.
    """
    for k in range(size):
        swept = matrix[k]
        for i in range(size):
            if i > k:
                swept[i] = matrix[i, k]
        pivot = 1 / swept[k]
        for i in range(size):
            if i != k:
                line = matrix[i]
                factor = swept[i] * pivot
                for j in range(i + 1):
                    line[j] -= factor * swept[j]
        for i in range(size):
            swept[i] *= pivot
            matrix[i, k] = swept[i]
        swept[k] = -pivot
    for i in range(size):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = -matrix[i, j]
