"""The pixels that peaks cover, and their values there.

A peak is one elution profile cut into modulations, times another across each modulation, on a crest that may tilt.
"Along" is the first dimension and "across" the second, in which a modulation has `width` pixels.
Everything here is in pixels. Images are flat, in time order, so the top of a modulation continues in the next.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import erf

from ...domain.arrays import Floats, Ints, Singles
from ..compiled import compiled, inner, vectorised
from .profiles import DEPTH_STEP, MAX_DEPTH, MAX_TAIL, MAX_Z, TAIL_STEP, Z_STEP, Profiles

# The columns of a table of peaks. Widths are logarithms. The tilt is in second-dimension widths per modulation.
VOLUME, ROW, COLUMN, WIDTH1, WIDTH2, TAIL1, TAIL2, TILT = range(8)
PARAMETERS = 8  # Exactly `lanes.LANES`, on which the fit relies without checking.
PLACE, SHAPE = slice(ROW, WIDTH1), slice(WIDTH1, PARAMETERS)

# A footprint ends where the peak is lost in the noise, but holds at least all above e^−4, about 2%, of its height.
MIN_DEPTH = 4.0
FOOTPRINT_NOISE = 0.3
# In its outermost modulations it holds at least all above e^−2 of the height there.
MIN_DEPTH_AT_ENDS = 2.0
# A modulation belongs to a footprint if its middle lies within this many modulations of the peak's end.
ROW_MARGIN = 0.4
MAX_ROWS, MAX_COLUMNS = 41, 400
# Cutting a peak into modulations widens it by the variance of a box.
BOX_VARIANCE = 1 / 12
ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Footprints(NamedTuple):
    """The pixels under all peaks, end to end. Each peak's come in strips, one per modulation.

    Indices are unsigned, which spares the compiled loops a test for counting from the end.
    """

    first_strip: Ints
    """Shape (peaks + 1,): where each peak's strips start."""
    strips: Ints
    """Shape (strips + 1, 3): the row, the first pixel, and where that is listed in `pixels`."""
    first_pixel: Ints
    """Shape (peaks + 1,): where each peak's pixels start."""
    pixels: Ints
    """Indices into the flat image."""
    values: Singles
    """The share of the peak's volume in each pixel."""


def sigmas_of(peaks: Floats) -> Floats:
    """Each peak's standard deviations as they show, of shape (n, 2)."""
    return np.column_stack([np.sqrt(np.exp(2 * peaks[:, WIDTH1]) + BOX_VARIANCE), np.exp(peaks[:, WIDTH2])])


def top_per_volume(peaks: Floats) -> Floats:
    """About how high each peak would be with a volume of 1, if it were centred on a modulation."""
    return np.asarray(erf(np.exp(-peaks[:, WIDTH1]) / math.sqrt(8)) * np.exp(-peaks[:, WIDTH2]) / ROOT_TWO_PI)


@inner
def _tail_index(tail: float) -> tuple[int, np.float32]:
    """The nearest row of the tables, and how far the tail lies from it."""
    index = int((min(max(tail, -MAX_TAIL), MAX_TAIL) + MAX_TAIL) / TAIL_STEP + 0.5)
    return index, np.float32(tail + MAX_TAIL - index * TAIL_STEP)


@inner
def _look_up(table: Floats, z: np.float32, tail_offset: np.float32) -> tuple[np.float32, np.float32, np.float32]:
    """A tabulated value at z, with its slopes by z and by the tail."""
    end = np.float32(MAX_Z)
    from_start = min(max(z, -end), end) + end
    index = np.uint32(from_start * np.float32(1 / Z_STEP) + np.float32(0.5))
    z_offset = from_start - np.float32(index) * np.float32(Z_STEP)
    by_z, by_tail = table[index, 1], table[index, 2]
    return table[index, 0] + by_z * z_offset + by_tail * tail_offset, by_z, by_tail


@compiled
def outline(peaks: Floats, snr: Floats, rows: int, width: int, tables: Profiles) -> Footprints:
    """Footprints that hold all of each peak that rises above the noise, to be filled in by `draw`."""
    first_strip = np.zeros(len(peaks) + 1, np.int64)
    first_pixel = np.zeros(len(peaks) + 1, np.uint64)
    strips = np.empty((len(peaks) * min(MAX_ROWS, rows) + 1, 3), np.int64)
    count = size = 0
    for k in range(len(peaks)):
        peak = peaks[k]
        # The peak is followed down to e^−depth of its height. An extent is (before, after) the apex, in widths.
        depth = min(max(math.log(snr[k] / FOOTPRINT_NOISE + 1), MIN_DEPTH), MAX_DEPTH)
        width1, width2 = math.exp(peak[WIDTH1]), math.exp(peak[WIDTH2])
        along = tables.extent[_tail_index(peak[TAIL1])[0], int(depth / DEPTH_STEP)]
        across = tables.extent[_tail_index(peak[TAIL2])[0]]
        first = math.ceil(peak[ROW] + max(along[0] * width1 - ROW_MARGIN, -(MAX_ROWS // 2)))
        last = math.floor(peak[ROW] + min(along[1] * width1 + ROW_MARGIN, MAX_ROWS // 2))
        for row in range(max(first, 0), min(last + 1, rows)):
            # Towards its ends a peak is low, so less of the modulation is needed.
            outwards = max(abs(row - peak[ROW]) - 0.5, 0) / (width1 * abs(along[int(row > peak[ROW])]))
            extent = across[int(max(depth * (1 - outwards**2), MIN_DEPTH_AT_ENDS) / DEPTH_STEP)]
            crest = row * width + peak[COLUMN] + peak[TILT] * width2 * (row - peak[ROW])
            reach = min(MAX_COLUMNS, width) / 2 - 1
            start = max(math.floor(crest + max(extent[0] * width2, -reach) + 0.5), 0)
            end = min(math.floor(crest + min(extent[1] * width2, reach) + 1.5), rows * width)
            if end > start:
                strips[count, 0], strips[count, 1], strips[count, 2] = row, start, size
                count += 1
                size += end - start
        first_strip[k + 1], first_pixel[k + 1] = count, size
    strips[count, 2] = size
    pixels, values = np.empty(size, np.uint32), np.empty(size, np.float32)
    return Footprints(first_strip, strips[: count + 1].copy(), first_pixel, pixels, values)


@inner
def draw(peak: Floats, k: int, feet: Footprints, width: int, tables: Profiles, image: Floats, slopes: Singles) -> None:
    """Fill in the footprint of peak `k`, and subtract the peak from a flat image.

    Unless `slopes` is empty, it gets a row for each pixel of the footprint: the peak's slope by each parameter.
    """
    volume, tilt = np.float32(peak[VOLUME]), np.float32(peak[TILT])
    per_width1, per_width2 = np.float32(math.exp(-peak[WIDTH1])), np.float32(math.exp(-peak[WIDTH2]))
    index1, offset1 = _tail_index(peak[TAIL1])
    index2, offset2 = _tail_index(peak[TAIL2])
    along, across = tables.cumulative[index1], tables.density[index2]
    strips, origin = feet.strips, feet.first_pixel[k]
    for strip in range(feet.first_strip[k], feet.first_strip[k + 1]):
        row, start, stored = strips[strip, 0], strips[strip, 1], strips[strip, 2]
        rows_away = np.float32(row - peak[ROW])
        low = (rows_away - np.float32(0.5)) * per_width1
        high = low + per_width1
        below, density_low, tail_low = _look_up(along, low, offset1)
        above, density_high, tail_high = _look_up(along, high, offset1)
        share = (above - below) * per_width2
        amount = volume * share
        amount_by_row = volume * (density_low - density_high) * per_width1 * per_width2
        amount_by_width = volume * (low * density_low - high * density_high) * per_width2
        amount_by_tail = volume * (tail_high - tail_low) * per_width2
        first_away = np.float32(start - row * width - peak[COLUMN]) * per_width2
        for j in range(strips[strip + 1, 2] - stored):
            away = first_away + np.float32(j) * per_width2
            profile, by_z, by_tail = _look_up(across, away - tilt * rows_away, offset2)
            n, pixel = np.uint64(stored + j), np.uint64(start + j)
            feet.pixels[n] = pixel
            feet.values[n] = share * profile
            image[pixel] -= amount * profile
            if len(slopes):
                slope = slopes[n - origin]
                slope[VOLUME] = share * profile
                slope[ROW] = amount_by_row * profile + amount * by_z * tilt
                slope[COLUMN] = -amount * by_z * per_width2
                slope[WIDTH1] = amount_by_width * profile
                slope[WIDTH2] = -amount * (profile + by_z * away)
                slope[TAIL1] = amount_by_tail * profile
                slope[TAIL2] = amount * by_tail
                slope[TILT] = -amount * by_z * rows_away


@inner
def add_peak(image: Floats, feet: Footprints, k: int, volume: float | np.float32) -> None:
    """Add peak `k`, with this volume, to a flat image."""
    amount = np.float32(volume)
    for n in range(feet.first_pixel[k], feet.first_pixel[k + 1]):
        image[feet.pixels[n]] += amount * feet.values[n]


@vectorised
def draw_all(peaks: Floats, feet: Footprints, width: int, tables: Profiles, residual: Floats) -> None:
    """Fill in all footprints, and subtract the peaks from a flat image."""
    no_slopes = np.empty((0, PARAMETERS), np.float32)
    for k in range(len(peaks)):
        draw(peaks[k], k, feet, width, tables, residual, no_slopes)
