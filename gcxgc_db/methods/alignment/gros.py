"""The anchor method of Gros et al. (Anal. Chem. 2012, 84, 9033), under which every anchor lands exactly."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ..compiled import compiled

# Four further anchors stand at the corners of the chromatogram, widened by this share.
CORNER_MARGIN = 0.05
# On that rectangle a Voronoi cell has no end, so points are kept inside it by this share.
INSET = 1e-3
# Cells are cut out of a square that is so many times larger than the sites' spread.
SQUARE = np.array([(1.0, 1.0), (1.0, -1.0), (-1.0, -1.0), (-1.0, 1.0)])
SQUARE_SIZE = 1e4
# A bisector lies half way to its site. A little less allows for rounding.
NEARLY_HALF = 0.4999


@dataclass(frozen=True, eq=False)
class GrosShift:
    """A shift that is linear between anchors in rt1, and interpolated among natural neighbours in rt2."""

    anchors: Points
    shifts: Points
    box: Floats
    """The lowest and the highest corner of the chromatogram."""
    widths: Floats
    """A typical peak's width in both dimensions: the unit of distance."""

    def __call__(self, points: Points) -> Points:
        return np.column_stack([self._first(points[:, 0]), self._second(points)])

    def _first(self, rt1_min: Floats) -> Floats:
        knots, knot = np.unique(self.anchors[:, 0], return_inverse=True)
        shifts = np.bincount(knot, self.shifts[:, 0]) / np.bincount(knot)
        slope = (shifts[-1] - shifts[0]) / (knots[-1] - knots[0]) if len(knots) > 1 else 0.0
        return np.asarray(np.interp(rt1_min, knots, shifts) + slope * (rt1_min - np.clip(rt1_min, *knots[[0, -1]])))

    def _second(self, points: Points) -> Floats:
        if not self.shifts[:, 1].any():
            return np.zeros(len(points))
        margin = CORNER_MARGIN * (self.box[1] - self.box[0])
        low = (self.box[0] - margin) / self.widths
        high = (self.box[1] + margin) / self.widths
        corners = np.array([low, [low[0], high[1]], high, [high[0], low[1]]])
        sites, site = np.unique(self.anchors / self.widths, axis=0, return_inverse=True)
        values = np.bincount(site.ravel(), self.shifts[:, 1]) / np.bincount(site.ravel())
        closeness = 1 / ((corners[:, None] - sites) ** 2).sum(axis=2)
        values = np.r_[values, closeness @ values / closeness.sum(axis=1)]
        inset = INSET * (high - low)
        return sibson(np.r_[sites, corners], values, np.clip(points / self.widths, low + inset, high - inset))

    def to_json(self) -> dict[str, Any]:
        """The form in which it is stored."""
        return {name: getattr(self, name).tolist() for name in ("anchors", "shifts", "box", "widths")}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """A stored shift."""
        return cls(**{name: np.array(values) for name, values in stored.items()})


def sibson(sites: Floats, values: Floats, points: Floats) -> Floats:
    """Natural-neighbour interpolation at points inside the convex hull of distinct sites.

    A site's weight is the area that a point's own Voronoi cell would take from the site's. Cells are cut out
    of a large square by half-planes, which needs no triangulation and so copes with sites on a line or a circle.

    Args:
        sites: Shape (sites, 2), in a unit that is the same in both dimensions.
        values: One per site.
        points: Shape (points, 2), in that unit.
    """
    far = SQUARE_SIZE * float(np.ptp(sites, axis=0).max())
    sites, values, points = (np.ascontiguousarray(each, float) for each in (sites, values, points))
    return _sibson(sites, values, points, far)


@compiled
def _sibson(sites: Floats, values: Floats, points: Floats, far: float) -> Floats:
    interpolated = np.empty(len(points))
    most_corners = 2 * len(sites) + 8
    cell = np.empty((most_corners, 2))
    part = np.empty((most_corners, 2))
    spare = np.empty((most_corners, 2))
    # The sites, with the point as the origin.
    x = np.empty(len(sites))
    y = np.empty(len(sites))
    neighbours = np.empty(len(sites), np.int64)
    for point in range(len(points)):
        size = len(SQUARE)
        for corner in range(size):
            cell[corner, 0] = far * SQUARE[corner, 0]
            cell[corner, 1] = far * SQUARE[corner, 1]
        for site in range(len(sites)):
            x[site] = sites[site, 0] - points[point, 0]
            y[site] = sites[site, 1] - points[point, 1]
            size = _cut(cell, size, 0.0, 0.0, x[site], y[site], spare)
        count = _list_neighbours(cell, size, x, y, neighbours)

        total = weighted = 0.0
        for site in neighbours[:count]:
            if x[site] == 0 and y[site] == 0:
                total = 1.0
                weighted = values[site]
                break
            for corner in range(size):
                part[corner, 0] = cell[corner, 0]
                part[corner, 1] = cell[corner, 1]
            left = size
            for other in neighbours[:count]:
                left = _cut(part, left, x[site], y[site], x[other], y[other], spare)
            area = _area(part, left)
            total += area
            weighted += area * values[site]
        interpolated[point] = weighted / total
    return interpolated


@compiled
def _list_neighbours(cell: Floats, size: int, x: Floats, y: Floats, neighbours: Ints) -> int:
    """Fill `neighbours` with the sites whose bisector with the origin touches the cell, and count them."""
    count = 0
    for site in range(len(x)):
        for corner in range(size):
            if cell[corner, 0] * x[site] + cell[corner, 1] * y[site] >= NEARLY_HALF * (x[site] ** 2 + y[site] ** 2):
                neighbours[count] = site
                count += 1
                break
    return count


@compiled
def _area(polygon: Floats, size: int) -> float:
    """By the shoelace formula, over the first `size` corners."""
    twice = 0.0
    for corner in range(size):
        following = (corner + 1) % size
        twice += polygon[corner, 0] * polygon[following, 1] - polygon[corner, 1] * polygon[following, 0]
    return abs(twice) / 2


@compiled
def _cut(polygon: Floats, size: int, x0: float, y0: float, x1: float, y1: float, spare: Floats) -> int:
    """Keep, in place, the part of a convex polygon that is no nearer to (x1, y1) than to (x0, y0); return its size."""
    dx = x1 - x0
    dy = y1 - y0
    bisector = (dx * (x0 + x1) + dy * (y0 + y1)) / 2
    kept = 0
    for corner in range(size):
        following = (corner + 1) % size
        beyond = polygon[corner, 0] * dx + polygon[corner, 1] * dy - bisector
        next_beyond = polygon[following, 0] * dx + polygon[following, 1] * dy - bisector
        if beyond <= 0:
            spare[kept, 0] = polygon[corner, 0]
            spare[kept, 1] = polygon[corner, 1]
            kept += 1
        if beyond * next_beyond < 0:
            share = beyond / (beyond - next_beyond)
            for axis in range(2):
                spare[kept, axis] = polygon[corner, axis] + share * (polygon[following, axis] - polygon[corner, axis])
            kept += 1
    for corner in range(kept):
        polygon[corner, 0] = spare[corner, 0]
        polygon[corner, 1] = spare[corner, 1]
    return kept
