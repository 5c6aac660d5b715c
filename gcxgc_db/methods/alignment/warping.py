"""Resampling a chromatogram into another run's frame."""

import math
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.interpolate import RectBivariateSpline

from ...domain.arrays import Floats
from ...domain.image import Image
from .transform import Transform

# The map is smooth, so it is inverted on a grid of at most this many nodes and interpolated between them.
NODES = (400, 48)
# Points that are borrowed from the neighbouring modulations, so that interpolation carries on across the edge.
BORROWED = 4


def warp_image(image: Image, transform: Transform, onto: Image) -> Image:
    """A baseline-corrected image on the axes of `onto`, with every peak's volume (signal × seconds) kept.

    As in Gros et al., it is resampled bicubically and multiplied by the local stretch. Where the new pixels
    are the larger, each is the mean of several samples, or a narrow peak could fall between them.
    """
    rows, width = image.values.shape
    flat = np.pad(np.asarray(image.values, float).ravel(), BORROWED)
    padded = np.lib.stride_tricks.sliding_window_view(flat, width + 2 * BORROWED)[::width]
    spline = ndimage.spline_filter(padded, 3, mode="mirror")

    outline = image.to_times(np.array(list(product(np.linspace(0, rows - 1, 30), np.linspace(0, width, 60)))))
    strays = transform.source.strays[:, :2]
    reached = onto.to_pixels(transform.forward_unwrapped(transform.source.unwrap(np.r_[outline, strays])))[:, 1]
    pixel_ratio = np.array([onto.period_s / image.period_s, onto.interval_s / image.interval_s])
    samples = np.ceil(pixel_ratio / np.median(transform.stretch(outline), axis=0) - 0.1).clip(1, 8).astype(int)

    # Rows and points of the target, continued beyond its period as far as the source's true times reach.
    count, points = onto.values.shape
    lowest, highest = math.floor(reached.min() - 0.1 * points), math.ceil(reached.max() + 0.1 * points)
    if transform.target.period_s is None:
        lowest, highest = 0, points
    axes = np.arange(-(highest // points) - 1, count - lowest // points + 1), np.arange(lowest, highest)
    inverse = _inverse_map(transform, image, onto, axes)
    warped = np.zeros((len(axes[0]), len(axes[1])))
    for offsets in product(*((np.arange(n) + 0.5) / n - 0.5 for n in samples)):
        row, point = (part(axes[0] + offsets[0], axes[1] + offsets[1]) for part in inverse)
        warped += _sample(spline, image, transform, row, point)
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


def _sample(spline: Floats, image: Image, transform: Transform, row: Floats, point: Floats) -> Floats:
    """The signal at unwrapped pixels; 0 where what shows there belongs to another turn, so nothing counts twice."""
    rows, width = image.values.shape
    turns = np.floor(point.ravel() / width)
    shown = np.column_stack([row.ravel() + turns, point.ravel() - turns * width])
    mine = (transform.source.turns(image.to_times(shown)) == turns) & (abs(shown[:, 0] - (rows - 1) / 2) < rows / 2)
    values = np.zeros(row.size)
    at = (shown[mine] + [0, BORROWED]).T
    values[mine] = ndimage.map_coordinates(spline, at, order=3, mode="mirror", prefilter=False)
    return values.reshape(row.shape)
