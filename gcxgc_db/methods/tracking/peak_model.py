"""Fitting thousands of overlapping peaks to one image, each in turn against what the others leave.

A peak is a Gaussian cut into modulations, times a second-dimension profile whose front is Gaussian and whose back is
an exponential-Gaussian hybrid (Lan and Jorgenson, J. Chromatogr. A 2001, 915, 1). Its crest may tilt from one
modulation to the next. Everything here is in pixels, and the top of a modulation continues in the next.
"""

import math
from typing import cast

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from ..compiled import compiled

# The columns of a table of peaks. The three widths are logarithms of standard deviations.
HEIGHT, ROW, COLUMN, WIDTH1, FRONT, BACK, TILT, TAIL = range(8)
PARAMETERS = 8
PLACE, SHAPE = slice(ROW, WIDTH1), slice(WIDTH1, PARAMETERS)
# The columns that `integrate` returns.
VOLUME, UNIT_VOLUME, TOP, NEIGHBOURS, MISFIT = range(5)

# No shape is exact: a pixel is trusted no better than to this share of the signal in it.
SHAPE_ERROR = 0.05
# No parameter strays further from what is expected, in prior deviations.
LEASH = 4.0
# Only a peak this far above the noise shows where it lies, and what shape it has.
PLACE_SNR, SHAPE_SNR = 5.0, 60.0
MAX_TAIL = 0.6
MAX_ROWS, MAX_COLUMNS = 41, 400
# For a plain False, Numba would compile a second copy of the function that takes it.
NO_SLOPES = cast(bool, np.False_)
ROOT_TWO_PI = math.sqrt(2 * math.pi)


@compiled
def _dot(one: Floats, other: Floats, count: int) -> float:
    """In four running sums, which the processor overlaps. Their order is fixed, so the result never varies."""
    a = b = c = d = np.float32(0)
    for block in range(count // 4):
        n = np.uint32(4 * block)
        n1, n2, n3 = np.uint32(n + 1), np.uint32(n + 2), np.uint32(n + 3)
        a, b, c, d = a + one[n] * other[n], b + one[n1] * other[n1], c + one[n2] * other[n2], d + one[n3] * other[n3]
    for last in range(count - count % 4, count):
        a += one[last] * other[last]
    return float(a + b + c + d)


@compiled
def _footprint(peak: Floats, noise: Floats, width: int) -> tuple[int, int, int, int]:
    """The rows and the columns, each as start and count, beyond which a peak is lost in the noise."""
    snr = peak[HEIGHT] / noise[min(max(int(peak[ROW]), 0), len(noise) - 1)]
    depth = min(max(math.log(3 * snr + 1), 4.5), 12.0)
    reach, tail = math.sqrt(2 * depth), peak[TAIL] * depth
    rows = min((reach - 0.3) * math.exp(peak[WIDTH1]) + 0.5, MAX_ROWS // 2)
    first, last = max(math.ceil(peak[ROW] - rows), 0), min(math.floor(peak[ROW] + rows), len(noise) - 1)
    before = min(reach * math.exp(peak[FRONT]), MAX_COLUMNS / 3, width / 3)
    after = min((tail + math.sqrt(tail**2 + 2 * depth)) * math.exp(peak[BACK]), MAX_COLUMNS * 2 / 3 - 2, width / 2)
    start = math.floor(peak[COLUMN] - before + 0.5)
    return first, last - first + 1, start, math.floor(peak[COLUMN] + after + 0.5) - start + 1


@compiled
def _trace(peak: Floats, noise: Floats, width: int, pixels: Ints, terms: Floats, slopes: bool) -> int:
    """Write the flat index of each pixel of a peak, its value per unit height and, on request, its derivatives."""
    first, rows, start, columns = _footprint(peak, noise, width)
    per_width = np.float32(math.exp(-peak[WIDTH1]))
    per_front, per_back = np.float32(math.exp(-peak[FRONT])), np.float32(math.exp(-peak[BACK]))
    tail, one, zero, count = np.float32(peak[TAIL]), np.float32(1), np.float32(0), 0
    low = (first - 0.5 - peak[ROW]) * per_width
    below, low_density = 0.5 * math.erf(low / math.sqrt(2)), math.exp(-0.5 * low * low) / ROOT_TWO_PI
    # First what each pixel takes from its row, so that the arithmetic below is one long, flat loop.
    value, by_row, by_column, by_width = terms[HEIGHT], terms[ROW], terms[COLUMN], terms[WIDTH1]
    by_front, by_back, by_tilt, by_tail = terms[FRONT], terms[BACK], terms[TILT], terms[TAIL]
    for row in range(first, first + rows):
        high = low + per_width
        above, high_density = 0.5 * math.erf(high / math.sqrt(2)), math.exp(-0.5 * high * high) / ROOT_TWO_PI
        origin = row * width + start
        skipped = max(-origin, 0)
        kept = max(min(columns, len(noise) * width - origin) - skipped, 0)
        offset = start + skipped - peak[COLUMN] - peak[TILT] * (row - peak[ROW])
        for j in range(kept):
            i = np.uint64(count + j)
            pixels[i], value[i], by_column[i] = origin + skipped + j, above - below, offset + j
            if slopes:
                by_row[i], by_tilt[i] = (low_density - high_density) * per_width, row - peak[ROW]
                by_width[i] = low * low_density - high * high_density
        count, low, below, low_density = count + kept, high, above, high_density
    tilt = np.float32(peak[TILT])
    for n in range(count):
        behind = by_column[n] > zero
        scale = per_back if behind else per_front
        z = by_column[n] * scale
        damping = one / (one + tail * max(z, zero))
        exponent = np.float32(0.5) * z * z * damping
        # exp(−exponent) as the 16th power of a short series, since the library's would not be vectorised.
        t = min(exponent, np.float32(30)) * np.float32(1 / 16)
        profile = one / (one + t * (one + t * (np.float32(1 / 2) + t * np.float32(1 / 6))))
        for _ in range(4):
            profile *= profile
        value[n] *= profile
        if slopes:
            fall = value[n] * np.float32(0.5) * z * damping * (one + damping)
            by_column[n] = fall * scale
            by_row[n] = by_row[n] * profile - tilt * fall * scale
            by_width[n] *= profile
            by_tilt[n] *= fall * scale
            by_front[n] = zero if behind else fall * z
            by_back[n] = fall * z if behind else zero
            by_tail[n] = value[n] * exponent * max(z, zero) * damping
    return count


@compiled
def _workspace() -> tuple[Ints, Floats]:
    size = MAX_ROWS * MAX_COLUMNS + 8
    return np.empty(size, np.uint32), np.empty((PARAMETERS + 3, size), np.float32)


@compiled
def _top(peak: Floats) -> float:
    """The highest pixel of a peak of unit height that is centred on a modulation."""
    return math.erf(math.exp(-peak[WIDTH1]) / math.sqrt(8))


@compiled
def _solve(matrix: Floats, vector: Floats, size: int) -> None:
    """Solve a positive definite system in place, from its upper triangle."""
    for i in range(size):
        for j in range(i + 1, size):
            factor = matrix[i, j] / matrix[i, i]
            vector[j] -= factor * vector[i]
            for k in range(j, size):
                matrix[j, k] -= factor * matrix[i, k]
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            vector[i] -= matrix[i, j] * vector[j]
        vector[i] /= matrix[i, i]


@compiled
def sweep(
    signal: Floats,
    model: Floats,
    noise: Floats,
    peaks: Floats,
    expected: Floats,
    spread: Floats,
    active: Mask,
    free: int,
) -> None:
    """One Gauss-Newton step for the first `free` parameters of each active peak. Those that settle turn inactive.

    `signal` is the image above its baseline and `model` the sum of `peaks`, which this keeps true; `noise` is per row.
    `expected` and `spread` are each parameter's Gaussian prior, except the height's, which only cannot be negative.
    """
    width, data, total = signal.shape[1], signal.ravel(), model.ravel()
    pixels, terms = _workspace()
    value, residual, weight, weighted = terms[HEIGHT], terms[PARAMETERS], terms[PARAMETERS + 1], terms[PARAMETERS + 2]
    matrix, step = np.empty((PARAMETERS, PARAMETERS)), np.empty(PARAMETERS)
    for k in range(len(peaks)):
        if not active[k]:
            continue
        peak, height = peaks[k], peaks[k, HEIGHT]
        deviation = noise[min(max(int(peak[ROW]), 0), len(noise) - 1)]
        snr = height * _top(peak) / deviation
        size = min(free, PARAMETERS if snr > SHAPE_SNR else WIDTH1 if snr > PLACE_SNR else ROW)
        count = _trace(peak, noise, width, pixels, terms, size > 1)
        # A peak's own error counts alike in all its pixels, or its volume would depend on how it sinks into the noise.
        unit = math.hypot(deviation, SHAPE_ERROR * height * _top(peak))
        per_unit = 1 / unit
        for n in range(count):
            residual[n] = (data[pixels[n]] - total[pixels[n]]) * per_unit
            total[pixels[n]] -= height * value[n]
            weight[n] = total[pixels[n]] * (SHAPE_ERROR * per_unit)
        for n in range(count):
            weight[n] = np.float32(1) / (np.float32(1) + weight[n] * weight[n])
        for i in range(size):
            gain, term = height / unit if i else 1.0, terms[i]
            for n in range(count):
                weighted[n] = weight[n] * term[n]
            step[i] = gain * _dot(weighted, residual, count)
            for j in range(i, size):
                matrix[i, j] = gain * (height / unit if j else 1.0) * _dot(weighted, terms[j], count)
            matrix[i, i] += 1 / spread[k, i] ** 2 if i else 1e-9
            step[i] += (expected[k, i] - peak[i]) / spread[k, i] ** 2 if i else 0.0
        _solve(matrix, step, size)
        peak[HEIGHT] = max(height + step[0] * unit, 0.0)
        moved = 0.0
        for i in range(1, size):
            natural = math.exp(peak[FRONT]) if i in (COLUMN, TILT) else 1.0
            wanted, leash = peak[i] + min(max(step[i], -0.4 * natural), 0.4 * natural), LEASH * spread[k, i]
            wanted = min(max(wanted, expected[k, i] - leash), expected[k, i] + leash)
            wanted = min(max(wanted, 0.0), MAX_TAIL) if i == TAIL else wanted
            moved, peak[i] = max(moved, abs(wanted - peak[i]) / natural), wanted
        change = abs(peak[HEIGHT] - height) + moved * height
        active[k] = change > 0.01 * peak[HEIGHT] + 0.3 * deviation
        if peak[HEIGHT] > 0:
            for n in range(_trace(peak, noise, width, pixels, terms, NO_SLOPES)):
                total[pixels[n]] += peak[HEIGHT] * value[n]


@compiled
def integrate(signal: Floats, model: Floats, noise: Floats, peaks: Floats) -> Floats:
    """Per peak: its volume, the volume per unit of its top, its top, the others' signal under it, and its misfit.

    The volume includes the peak's share of what the model leaves unexplained, so an odd shape loses nothing.
    The misfit is the root mean square of that rest, beyond the noise, over the peak.
    """
    width, data, total = signal.shape[1], signal.ravel(), model.ravel()
    pixels, terms = _workspace()
    out = np.zeros((len(peaks), 5))
    for k in range(len(peaks)):
        peak, height = peaks[k], peaks[k, HEIGHT]
        deviation = noise[min(max(int(peak[ROW]), 0), len(noise) - 1)]
        area = rest = others = squares = 0.0
        for n in range(_trace(peak, noise, width, pixels, terms, NO_SLOPES)):
            value, everything = terms[HEIGHT, n], max(total[pixels[n]], 0.0)
            residual = data[pixels[n]] - everything
            area += value
            rest += residual * height * value / (everything + abs(residual) + 3 * deviation)
            others += value * (everything - height * value)
            squares += value * residual**2
        if area > 0:
            out[k, VOLUME], out[k, UNIT_VOLUME] = max(height * area + rest, 0.0), area / _top(peak)
            out[k, TOP], out[k, NEIGHBOURS] = height * _top(peak), max(others / area, 0.0)
            out[k, MISFIT] = math.sqrt(max(squares / area - deviation**2, 0.0))
    return out
