"""Resampling a chromatogram into another run's frame."""

import math
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.interpolate import RectBivariateSpline

from ...domain.arrays import Floats, Ints, Points
from ...domain.image import Image
from ..peaks.watershed import watershed
from ..signal.smoothing import smooth
from .transform import Transform

# The map is smooth, so it is inverted on a grid of at most this many nodes and interpolated between them.
NODES = (300, 32)
# Points that are borrowed from the neighbouring modulations, so that interpolation carries on across the edge.
BORROWED = 4
# The standard deviation of the smoothing under which pixels are given to peaks.
SMOOTHING_POINTS = 2.0
# A pixel gets a further sample only if it is larger by more than this share of one, and never more than so many.
SAMPLING_SLACK = 0.1
MAX_SAMPLES = 8


def warp_image(image: Image, transform: Transform, onto: Image) -> Image:
    """A baseline-corrected image on the axes of `onto`, with every peak's volume (signal × seconds) kept.

    As in Gros et al. (Anal. Chem. 2012, 84, 9033), it is resampled bicubically and multiplied by the local stretch.
    Where the new pixels are the larger, each is the mean of several samples, or a narrow peak could fall between them.

    Args:
        image: The chromatogram to move.
        transform: From its run to that of `onto`.
        onto: Gives the modulations and points of the result. Its values are not used.
    """
    spline = _spline_coefficients(image)
    turns = _pixel_turns(image, transform)
    outline = _outline(image, turns)
    axes = _unwrapped_axes(outline, transform, onto)
    source_row, source_point = _inverse_map(transform, image, onto, axes)
    samples = _samples_per_pixel(image, transform, onto, outline)

    warped = np.zeros((len(axes[0]), len(axes[1])))
    for row_offset, point_offset in product(*((np.arange(n) + 0.5) / n - 0.5 for n in samples)):
        at = axes[0] + row_offset, axes[1] + point_offset
        warped += _sample(spline, turns, source_row(*at), source_point(*at))
    area = source_row(*axes, dx=1) * source_point(*axes, dy=1) - source_row(*axes, dy=1) * source_point(*axes, dx=1)
    warped *= abs(area) * image.interval_s / onto.interval_s / samples.prod()
    return _folded(warped, axes, onto)


def _spline_coefficients(image: Image) -> Floats:
    """Those of the image, with BORROWED further points at both ends of each modulation."""
    width = image.values.shape[1]
    flat = np.pad(np.asarray(image.values, float).ravel(), BORROWED)
    padded = np.lib.stride_tricks.sliding_window_view(flat, width + 2 * BORROWED)[::width]
    return np.asarray(ndimage.spline_filter(padded, 3, mode="mirror"))


def _outline(image: Image, turns: Ints) -> Points:
    """The lowest and the highest true retention time of each modulation."""
    rows, width = image.values.shape
    true_point = np.arange(width) + turns * width
    ends = [np.column_stack([np.arange(rows), end]) for end in (true_point.min(axis=1), true_point.max(axis=1))]
    return image.to_times(np.concatenate(ends))


def _unwrapped_axes(outline: Points, transform: Transform, onto: Image) -> tuple[Ints, Ints]:
    """Rows and points of the target, continued beyond its period as far as the source's true times reach."""
    rows, width = onto.values.shape
    lowest = 0
    highest = width
    if transform.target.period_s is not None:
        reached = onto.to_pixels(transform.forward_unwrapped(outline))[:, 1]
        lowest = math.floor(reached.min()) - BORROWED
        highest = math.ceil(reached.max()) + BORROWED
    return np.arange(-(highest // width) - 1, rows - lowest // width + 1), np.arange(lowest, highest)


def _samples_per_pixel(image: Image, transform: Transform, onto: Image, outline: Points) -> Ints:
    """In each dimension, about as many as there are source pixels in one of the target."""
    pixel_ratio = np.array([onto.period_s / image.period_s, onto.interval_s / image.interval_s])
    stretch = np.median(transform.stretch(transform.source.wrap(outline)), axis=0)
    return np.asarray(np.ceil(pixel_ratio / stretch - SAMPLING_SLACK).clip(1, MAX_SAMPLES), np.int64)


def _folded(warped: Floats, axes: tuple[Ints, Ints], onto: Image) -> Image:
    """Add what lies beyond the target's period to the modulations in which it shows."""
    index = (axes[0][:, None] * onto.values.shape[1] + axes[1]).ravel()
    shown = (index >= 0) & (index < onto.values.size)
    flat = np.bincount(index[shown], warped.ravel()[shown], onto.values.size).astype(float, copy=False)
    return onto.with_values(flat.reshape(onto.values.shape))


def _inverse_map(transform: Transform, image: Image, onto: Image, axes: tuple[Ints, Ints]) -> list[RectBivariateSpline]:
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
    at = [(row + turns)[mine], (point - turns * width + BORROWED)[mine]]
    values = np.zeros(row.shape)
    values[mine] = ndimage.map_coordinates(spline, at, order=3, mode="mirror", prefilter=False)
    return values
