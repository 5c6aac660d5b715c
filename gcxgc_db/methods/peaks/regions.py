"""Which positions lie in a region, in the column bleed or in a chemical family."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...domain.arrays import Floats, Mask, Points
from ...parameters.region import Region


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


def in_bleed_band(points: Points, alkanes: Points, before_s: tuple[float, float], period_s: float) -> Mask:
    """Whether each point elutes within a span of times before the line through the n-alkanes, wrapped or not.

    Args:
        points: Of shape (n, 2): `rt1_min` and `rt2_s`.
        alkanes: The positions of at least two n-alkanes, likewise.
        before_s: The nearer and the farther edge of the band, in seconds before that line.
        period_s: The modulation period.
    """
    rt1, rt2 = alkanes[np.argsort(alkanes[:, 0])].T
    before = np.interp(points[:, 0], rt1, np.unwrap(rt2, period=period_s)) - points[:, 1]
    return np.asarray((before - before_s[0]) % period_s <= before_s[1] - before_s[0])


def families_of(points: Points, families: Mapping[str, Sequence[tuple[float, float]]]) -> NDArray[Any]:
    """The name of the polygon that holds each point, or None. Where polygons overlap, the smallest wins.

    Args:
        points: Of shape (n, 2): `rt1_min` and `rt2_s`.
        families: The corners of each polygon, by name, in the same frame.
    """

    def area(name: str) -> float:
        x, y = np.transpose(families[name])
        return abs(float(x @ np.roll(y, 1) - y @ np.roll(x, 1)))

    names = np.full(len(points), None, object)
    for name in sorted(sorted(families), key=area, reverse=True):
        names[in_polygon(points, families[name])] = name
    return names


def carbon_numbers(rt1_min: Floats, alkanes: Mapping[int, float]) -> Floats:
    """The n-alkane that elutes nearest to each time.

    Args:
        rt1_min: The times.
        alkanes: The `rt1_min` of some n-alkanes, by carbon number. Those between them are interpolated.

    Returns:
        Carbon numbers. NaN beyond the first and the last alkane, and everywhere if they are out of order.
    """
    if len(alkanes) < 2:
        return np.full(len(rt1_min), np.nan)
    carbons, times = np.array(sorted(alkanes.items()), float).T
    if (np.diff(times) <= 0).any():
        return np.full(len(rt1_min), np.nan)
    half = np.diff(times) / np.diff(carbons) / 2
    inside = (rt1_min >= times[0] - half[0]) & (rt1_min <= times[-1] + half[-1])
    return np.where(inside, np.rint(np.interp(rt1_min, times, carbons)), np.nan)
