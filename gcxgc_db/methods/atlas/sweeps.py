"""Fitting thousands of overlapping peaks to one image, a few at a time against what the others leave."""

import math
from typing import NamedTuple

import numpy as np

from ...domain.arrays import Floats, Ints, Singles
from ..compiled import inner, vectorised
from ..lanes import add_scaled, invert
from .blocks import count_members, matrix_starts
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

# No step goes further than this, in widths, or half as far in a shape: beyond it the slopes do not hold.
MAX_STEP = 0.4
# No parameter strays further from what is expected, in deviations of its prior.
LEASH = 6.0
# Overlapping peaks trade volume slowly, and each step that goes this much further than it seems to need speeds that up.
OVER_RELAXATION = 1.4
# Sums are in single precision, so two peaks that coincide need this much to stay solvable.
RIDGE = 2e-5


class Evidence(NamedTuple):
    """What an image says of the expected places and shapes, with its peaks' own parameters integrated out."""

    gradient: Singles
    """Of the log-likelihood. Shape (peaks, PARAMETERS)."""
    curvature: Singles
    """Its second derivative by each parameter, with the sign turned. The same shape."""
    block_curvatures: Singles
    """The same in full: for each block in turn, a square matrix over all parameters of its peaks, flattened."""


@vectorised
def fit_volumes(peaks: Floats, feet: Footprints, weights: Floats, residual: Floats, sweeps: int) -> None:
    """Improve the volumes, none negative, of peaks whose place and shape are fixed. `residual` is kept true."""
    for _ in range(sweeps):
        for k in range(len(peaks)):
            overlap = information = np.float32(0)
            for n in range(feet.first_pixel[k], feet.first_pixel[k + 1]):
                weighted = weights[feet.pixels[n]] * feet.values[n]
                overlap += weighted * residual[feet.pixels[n]]
                information += weighted * feet.values[n]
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
) -> Evidence:
    """One Gauss-Newton step for each block of peaks. They move from footprints `old` to `new`, keeping `residual`.

    `expected` and `spread` are each parameter's Gaussian prior. A volume has none, but cannot be negative.
    Only the first `free` parameters of a peak are fitted; the others are set to what is expected.
    Within a block, parameter `i` of the peak in `slot` is unknown number `slot * PARAMETERS + i`.
    """
    most = blocks.shape[1] * PARAMETERS
    starts = matrix_starts(blocks)
    evidence = Evidence(
        np.zeros(peaks.shape, np.float32), np.zeros(peaks.shape, np.float32), np.zeros(starts[-1], np.float32)
    )
    slopes = np.empty((blocks.shape[1], MAX_ROWS * MAX_COLUMNS, PARAMETERS), np.float32)
    no_slopes = slopes[0][:0]
    sums = np.empty((PARAMETERS + 1, PARAMETERS), np.float32)
    unknowns = np.empty(most, np.uint32)
    matrix = np.zeros((most, most))
    vectors = np.zeros((3, most))
    for number in range(len(blocks)):
        block = blocks[number, : count_members(blocks[number])]
        size = 0
        for slot in range(len(block)):
            k = block[slot]
            add_peak(residual, old, k, peaks[k, VOLUME])
            for i in range(PARAMETERS):
                if i < free[k]:
                    unknowns[size] = slot * PARAMETERS + i
                    size += 1
                else:
                    peaks[k, i] = expected[k, i]
            draw(peaks[k], k, new, width, tables, residual, slopes[slot])
        _normal_equations(block, new, slopes, weights, residual, sums, matrix, vectors[0])
        for k in block:
            add_peak(residual, new, k, peaks[k, VOLUME])
        _step(peaks, expected, spread, block, unknowns[:size], matrix, vectors, evidence, starts[number])
        for k in block:
            if free[k] > 1:  # More than its volume has changed.
                draw(peaks[k], k, new, width, tables, residual, no_slopes)
            else:
                add_peak(residual, new, k, -peaks[k, VOLUME])
    return evidence


@inner
def _normal_equations(
    block: Ints,
    feet: Footprints,
    slopes: Singles,
    weights: Floats,
    residual: Floats,
    sums: Singles,
    matrix: Floats,
    vector: Floats,
) -> None:
    """The weighted products of a block's slopes with each other, in `matrix`, and with the residual, in `vector`."""
    for one in range(len(block)):
        for other in range(one + 1):
            _sum_products(feet, block[one], slopes[one], block[other], slopes[other], weights, residual, sums)
            for i in range(PARAMETERS):
                for j in range(PARAMETERS):
                    a, b = np.uint64(one * PARAMETERS + i), np.uint64(other * PARAMETERS + j)
                    matrix[a, b] = matrix[b, a] = sums[i, j]
        for i in range(PARAMETERS):  # The last sums were of the peak with itself.
            a = np.uint64(one * PARAMETERS + i)
            vector[a] = sums[PARAMETERS, i]
            matrix[a, a] *= 1 + RIDGE


@inner
def _sum_products(
    feet: Footprints,
    one: int,
    its_slopes: Singles,
    other: int,
    other_slopes: Singles,
    weights: Floats,
    residual: Floats,
    sums: Singles,
) -> None:
    """Over the pixels that two peaks share: each slope of one, and then the residual, times the other's slopes."""
    for i in range(PARAMETERS + 1):
        for j in range(PARAMETERS):
            sums[i, j] = 0
    strips = feet.strips
    for strip in range(feet.first_strip[one], feet.first_strip[one + 1]):
        start = strips[strip, 1]
        end = start + strips[strip + 1, 2] - strips[strip, 2]
        for other_strip in range(feet.first_strip[other], feet.first_strip[other + 1]):
            other_start = strips[other_strip, 1]
            other_end = other_start + strips[other_strip + 1, 2] - strips[other_strip, 2]
            # From a pixel's index in the image to its row among each peak's slopes.
            shift = strips[strip, 2] - np.int64(feet.first_pixel[one]) - start
            other_shift = strips[other_strip, 2] - np.int64(feet.first_pixel[other]) - other_start
            for pixel in range(max(start, other_start), min(end, other_end)):
                its, others = its_slopes[np.uint64(pixel + shift)], other_slopes[np.uint64(pixel + other_shift)]
                weight = weights[np.uint64(pixel)]
                for i in range(PARAMETERS):
                    add_scaled(sums[i], others, weight * its[i], PARAMETERS)
                add_scaled(sums[PARAMETERS], others, weight * residual[np.uint64(pixel)], PARAMETERS)


@inner
def _step(
    peaks: Floats,
    expected: Floats,
    spread: Floats,
    block: Ints,
    unknowns: Ints,
    matrix: Floats,
    vectors: Floats,
    evidence: Evidence,
    start: int,
) -> None:
    """Add the priors to a block's normal equations, solve them, move its peaks, and enter its evidence.

    `matrix` becomes the covariance. `vectors` holds the right-hand side, and two rows to work in.
    """
    pull, precision, step = vectors[0], vectors[1], vectors[2]
    size = len(block) * PARAMETERS
    for a in range(size):
        precision[a] = step[a] = 0
    for a in unknowns:
        k, i = block[a // PARAMETERS], a % PARAMETERS
        precision[a] = 1 / spread[k, i] ** 2
        matrix[a, a] += precision[a]
        if matrix[a, a] == 0:  # No pixel says anything of this volume, which has no prior either: it stays as it is.
            matrix[a, a] = 1
        pull[a] += (expected[k, i] - peaks[k, i]) * precision[a]
    invert(matrix, unknowns)
    for a in unknowns:
        add_scaled(step, matrix[a], pull[a], size)
    for slot in range(len(block)):
        if peaks[block[slot], VOLUME] + step[slot * PARAMETERS] < 0:
            _hold(matrix, step, unknowns, slot * PARAMETERS, -peaks[block[slot], VOLUME])
    for a in unknowns:
        if not math.isfinite(step[a]):  # The block stays as it is: such a peak would index outside the tables.
            return

    shortening = 1.0
    for a in unknowns:
        k, i = block[a // PARAMETERS], a % PARAMETERS
        if i != VOLUME:
            scale = (
                math.exp(peaks[k, WIDTH2]) if i == COLUMN else max(math.exp(peaks[k, WIDTH1]), 0.5) if i == ROW else 0.5
            )
            shortening = max(shortening, abs(step[a]) / (MAX_STEP * scale))
    for a in unknowns:
        k, i = block[a // PARAMETERS], a % PARAMETERS
        if i == VOLUME:
            peaks[k, i] = max(peaks[k, i] + step[a] / shortening, 0.0)
            continue
        leash = LEASH * spread[k, i]
        away = peaks[k, i] - expected[k, i]
        evidence.gradient[k, i] = min(max(away + step[a], -leash), leash) * precision[a]
        peaks[k, i] = expected[k, i] + min(max(away + step[a] / shortening, -leash), leash)
        if i in (TAIL1, TAIL2):
            peaks[k, i] = min(max(peaks[k, i], -MAX_TAIL), MAX_TAIL)
        curvatures, row = evidence.block_curvatures, np.uint64(start + a * size)
        for b in unknowns:
            curvatures[row + b] = -matrix[a, b] * precision[b] * precision[a]
        curvatures[row + a] = (1 - matrix[a, a] * precision[a]) * precision[a]
        evidence.curvature[k, i] = max(curvatures[row + a], 0)


@inner
def _hold(covariance: Floats, step: Floats, unknowns: Ints, held: int, value: float) -> None:
    """Change a solution, and its covariance, to those in which one unknown has a given value."""
    change = value - step[held]
    for a in unknowns:
        if a != held:
            factor = covariance[a, held] / covariance[held, held]
            step[a] += factor * change
            add_scaled(covariance[a], covariance[held], -factor, unknowns[-1] + 1)
    step[held] = value
    for b in unknowns:
        covariance[held, b] = 0
