"""Resampling a chromatogram into another run's frame."""

import math
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.interpolate import RectBivariateSpline

from ...domain.arrays import Floats, Ints
from ...domain.image import Image
from ..peaks.watershed import watershed
from ..signal.smoothing import smooth
from .transform import Transform

# The map is smooth, so it is inverted on a grid of at most this many nodes and interpolated between them.
NODES = (300, 32)
# Points that are borrowed from the neighbouring modulations, so that interpolation carries on across the edge.
BORROWED = 4
SMOOTHING_POINTS = 2.0


def warp_image(image: Image, transform: Transform, onto: Image) -> Image:
    """A baseline-corrected image on the axes of `onto`, with every peak's volume (signal × seconds) kept.

    As in Gros et al., it is resampled bicubically and multiplied by the local stretch. Where the new pixels
    are the larger, each is the mean of several samples, or a narrow peak could fall between them.
    """
    rows, width = image.values.shape
    flat = np.pad(np.asarray(image.values, float).ravel(), BORROWED)
    padded = np.lib.stride_tricks.sliding_window_view(flat, width + 2 * BORROWED)[::width]
    spline = ndimage.spline_filter(padded, 3, mode="mirror")

    turns = _pixel_turns(image, transform)
    true_point = np.arange(width) + turns * width
    ends = [np.column_stack([np.arange(rows), end]) for end in (true_point.min(axis=1), true_point.max(axis=1))]
    outline = image.to_times(np.concatenate(ends))
    reached = onto.to_pixels(transform.forward_unwrapped(outline))[:, 1]
    pixel_ratio = np.array([onto.period_s / image.period_s, onto.interval_s / image.interval_s])
    stretch = np.median(transform.stretch(transform.source.wrap(outline)), axis=0)
    samples = np.ceil(pixel_ratio / stretch - 0.1).clip(1, 8).astype(int)

    # Rows and points of the target, continued beyond its period as far as the source's true times reach.
    count, points = onto.values.shape
    lowest, highest = math.floor(reached.min()) - BORROWED, math.ceil(reached.max()) + BORROWED
    if transform.target.period_s is None:
        lowest, highest = 0, points
    axes = np.arange(-(highest // points) - 1, count - lowest // points + 1), np.arange(lowest, highest)
    inverse = _inverse_map(transform, image, onto, axes)
    warped = np.zeros((len(axes[0]), len(axes[1])))
    for offsets in product(*((np.arange(n) + 0.5) / n - 0.5 for n in samples)):
        row, point = (part(axes[0] + offsets[0], axes[1] + offsets[1]) for part in inverse)
        warped += _sample(spline, turns, row, point)
    (a, b), (c, d) = ([part(*axes, dx=1), part(*axes, dy=1)] for part in inverse)
    warped *= abs(a * d - b * c) * image.interval_s / onto.interval_s / samples.prod()

    index = (axes[0][:, None] * points + axes[1]).ravel()
    shown = (index >= 0) & (index < onto.values.size)
    flat = np.bincount(index[shown], warped.ravel()[shown], onto.values.size).astype(float, copy=False)
    return onto.with_values(flat.reshape(count, points))


def _inverse_map(
    transform: Transform, image: Image, onto: Image, axes: tuple[Floats, Floats]
) -> list[RectBivariateSpline]:
    """The source's row and its point, unwrapped, as functions of the target's."""
    nodes = [np.linspace(axis[0] - 1, axis[-1] + 1, most) for axis, most in zip(axes, NODES, strict=True)]
    grid = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=2).reshape(-1, 2)
    pixels = image.to_pixels(transform.inverse_unwrapped(onto.to_times(grid)))
    return [RectBivariateSpline(*nodes, part.reshape(NODES), kx=2, ky=2) for part in pixels.T]


def _pixel_turns(image: Image, transform: Transform) -> Ints:
    """How often each pixel has wrapped around. A peak's pixels go with its apex, so that no peak is cut in two."""
    rows, width = image.values.shape
    if transform.source.period_s is None:
        return np.zeros((rows, width), np.int64)
    pixels = np.indices((rows, width)).reshape(2, -1).T
    smoothed = smooth(image.values, 0, SMOOTHING_POINTS)
    basins, apexes = watershed(smoothed, np.zeros(rows), lambda maxima: np.zeros(len(maxima)))
    leader = np.where(basins.ravel() < 0, np.arange(rows * width), np.append(apexes, 0)[basins.ravel()])
    turns = transform.source.turns(image.to_times(pixels.astype(float)))[leader]
    across_edge = np.rint((pixels[leader, 1] - pixels[:, 1]) / width)
    return np.asarray(turns + across_edge, np.int64).reshape(rows, width)


def _sample(spline: Floats, pixel_turns: Ints, row: Floats, point: Floats) -> Floats:
    """The signal at unwrapped pixels; 0 where what shows there belongs to another turn, so nothing counts twice."""
    rows, width = pixel_turns.shape
    turns, nearest = np.divmod(np.rint(point).astype(np.int64), width)
    shown_row = np.rint(row).astype(np.int64) + turns
    mine = (shown_row >= 0) & (shown_row < rows) & (pixel_turns[shown_row.clip(0, rows - 1), nearest] == turns)
    values, at = np.zeros(row.shape), [(row + turns)[mine], (point - turns * width + BORROWED)[mine]]
    values[mine] = ndimage.map_coordinates(spline, at, order=3, mode="mirror", prefilter=False)
    return values
