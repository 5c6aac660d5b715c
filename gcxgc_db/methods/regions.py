"""Which positions lie in a region."""

from collections.abc import Sequence

import numpy as np

from ..domain.arrays import Mask, Points
from ..parameters.region import Region


def in_polygon(points: Points, corners: Sequence[tuple[float, float]]) -> Mask:
    """Whether each point lies inside a polygon, by the even-odd rule."""
    x, y = points.T
    inside = np.zeros(len(points), bool)
    for (x0, y0), (x1, y1) in zip(corners, [*corners[1:], corners[0]], strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside


def in_region(points: Points, region: Region) -> Mask:
    """Whether each point, in the frame in which the region was drawn, lies in it. An unknown `rt2_s` passes."""
    inside = np.ones(len(points), bool)
    for values, span in zip(points.T, (region.rt1_min, region.rt2_s), strict=True):
        if span:
            inside &= ~((values < span[0]) | (values > span[1]))
    if region.include:
        inside &= np.any([in_polygon(points, polygon) for polygon in region.include], axis=0)
    for polygon in region.exclude:
        inside &= ~in_polygon(points, polygon)
    return inside
