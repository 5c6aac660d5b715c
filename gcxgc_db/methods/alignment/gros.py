"""The anchor method of Gros et al. (Anal. Chem. 2012, 84, 9033), under which every anchor lands exactly."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...domain.arrays import Floats, Points
from ..compiled import compiled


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
        margin = 0.05 * (self.box[1] - self.box[0])
        low, high = (self.box[0] - margin) / self.widths, (self.box[1] + margin) / self.widths
        corners = np.array([low, [low[0], high[1]], high, [high[0], low[1]]])
        sites, site = np.unique(self.anchors / self.widths, axis=0, return_inverse=True)
        values = np.bincount(site.ravel(), self.shifts[:, 1]) / np.bincount(site.ravel())
        closeness = 1 / ((corners[:, None] - sites) ** 2).sum(axis=2)
        values = np.r_[values, closeness @ values / closeness.sum(axis=1)]
        # On the rectangle itself a Voronoi cell has no end.
        inset = 1e-3 * (high - low)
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
    """
    sites, points = np.ascontiguousarray(sites, float), np.ascontiguousarray(points, float)
    return _sibson(sites, np.ascontiguousarray(values, float), points, 1e4 * float(np.ptp(sites, axis=0).max()))


@compiled
def _sibson(sites: Floats, values: Floats, points: Floats, far: float) -> Floats:
    out, room = np.empty(len(points)), 2 * len(sites) + 8
    cell, part, spare = np.empty((room, 2)), np.empty((room, 2)), np.empty((room, 2))
    x, y, neighbours = np.empty(len(sites)), np.empty(len(sites)), np.empty(len(sites), np.int64)
    for n in range(len(points)):
        for k in range(4):
            cell[k, 0], cell[k, 1] = far * (1 - 2 * (k // 2)), far * (1 - 2 * ((k + 1) // 2 % 2))
        size = 4
        for s in range(len(sites)):  # With the point as the origin.
            x[s], y[s] = sites[s, 0] - points[n, 0], sites[s, 1] - points[n, 1]
            size = _cut(cell, size, 0.0, 0.0, x[s], y[s], spare)
        count = 0
        for s in range(len(sites)):
            for k in range(size):
                if cell[k, 0] * x[s] + cell[k, 1] * y[s] >= 0.4999 * (x[s] ** 2 + y[s] ** 2):
                    neighbours[count], count = s, count + 1
                    break
        total = weighted = 0.0
        for s in neighbours[:count]:
            if x[s] == 0 and y[s] == 0:
                total, weighted = 1.0, values[s]
                break
            for k in range(size):
                part[k, 0], part[k, 1] = cell[k, 0], cell[k, 1]
            left = size
            for other in neighbours[:count]:
                left = _cut(part, left, x[s], y[s], x[other], y[other], spare)
            area = 0.0
            for k in range(left):
                area += part[k, 0] * part[(k + 1) % left, 1] - part[k, 1] * part[(k + 1) % left, 0]
            total, weighted = total + abs(area), weighted + abs(area) * values[s]
        out[n] = weighted / total
    return out


@compiled
def _cut(polygon: Floats, size: int, x0: float, y0: float, x1: float, y1: float, spare: Floats) -> int:
    """Keep, in place, the part of a convex polygon that is no nearer to (x1, y1) than to (x0, y0); return its size."""
    dx, dy, kept = x1 - x0, y1 - y0, 0
    limit = (dx * (x0 + x1) + dy * (y0 + y1)) / 2
    for k in range(size):
        ax, ay, bx, by = polygon[k, 0], polygon[k, 1], polygon[(k + 1) % size, 0], polygon[(k + 1) % size, 1]
        a, b = ax * dx + ay * dy - limit, bx * dx + by * dy - limit
        if a <= 0:
            spare[kept, 0], spare[kept, 1], kept = ax, ay, kept + 1
        if a * b < 0:
            share = a / (a - b)
            spare[kept, 0], spare[kept, 1], kept = ax + share * (bx - ax), ay + share * (by - ay), kept + 1
    for k in range(kept):
        polygon[k, 0], polygon[k, 1] = spare[k, 0], spare[k, 1]
    return kept
