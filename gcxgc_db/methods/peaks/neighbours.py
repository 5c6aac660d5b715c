"""Which peaks lie near which, given that the top of one modulation continues at the bottom of the next."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...domain.arrays import Floats, Ints, Mask, Points
from ..compiled import compiled, inner

NONE = -1
# A search has room for so many pairs per position. If it finds more, it is repeated.
USUAL_NEIGHBOURS = 32


@dataclass(frozen=True)
class NearPairs:
    """One element per pair, in the order of the positions sought, and for each of those the nearest first."""

    sought: Ints
    found: Ints
    offset: Points
    """From the position sought to the one found, in minutes and seconds. NaN where either lacks `rt2_s`."""
    distance: Floats
    """In units of the reach."""

    def take(self, which: Ints | Mask | slice) -> Self:
        """Some of the pairs."""
        return type(self)(self.sought[which], self.found[which], self.offset[which], self.distance[which])


def near_pairs(
    sought: Points,
    points: Points,
    reach: Floats,
    period_s: float | None,
    *,
    most: int | None = None,
    is_box: bool = False,
) -> NearPairs:
    """Pair each position with the points around it.

    Args:
        sought: Shape (n, 2), in minutes and seconds.
        points: Shape (m, 2), in the same frame. On either side, an unknown `rt2_s` constrains nothing, and a position
            with an unknown `rt1_min` has no neighbours.
        reach: The radii of the oval that is searched, in minutes and seconds.
        period_s: The modulation period; None if nothing wraps around. Times may lie beyond it.
        most: If given, at least 1: keep only so many of each position's nearest points.
        is_box: Search a rectangle with those half-widths instead of an oval.
    """
    return _search(sought, points, reach, period_s, 1.0, most, is_box)


def nearest(sought: Points, points: Points, scale: Floats, period_s: float | None) -> tuple[Ints, Points]:
    """For each position, the index of the nearest point however far it is (or NONE), and the offset to it.

    Distances are measured in units of `scale`, in minutes and seconds. The rest is as for `near_pairs`, except that
    an unknown `rt2_s` gives 0 in that column. Without a neighbour, the offset is infinite.
    """
    pairs = _search(sought, points, scale, period_s, np.inf, 1, False)
    index = np.full(len(sought), NONE)
    index[pairs.sought] = pairs.found
    offset = np.full((len(sought), 2), np.inf)
    offset[pairs.sought] = np.nan_to_num(pairs.offset)
    return index, offset


def _search(
    sought: Points, points: Points, scale: Floats, period_s: float | None, radius: float, most: int | None, is_box: bool
) -> NearPairs:
    """Sweep outwards from each position along the first dimension, in which a chromatogram is much the longer."""
    scale = np.nan_to_num(np.asarray(scale, float), nan=1.0)
    sought = np.array(sought, float, order="C")
    order = np.argsort(points[:, 0])[: np.count_nonzero(~np.isnan(points[:, 0]))]
    ordered = np.ascontiguousarray(points[order], float)
    # The short way round the edge can bring a point this much nearer in the first dimension.
    slack_min = 0.0
    if period_s:
        rt2_s = np.nan_to_num(np.r_[sought[:, 1], ordered[:, 1], 0])
        slack_min = np.rint(np.ptp(rt2_s) / period_s) * period_s / 60
    search = _Search(scale[0], scale[1], float(period_s or 0), slack_min, radius, most or len(points), is_box)
    starts = np.searchsorted(ordered[:, 0], sought[:, 0])

    room = len(sought) * min(search.most, USUAL_NEIGHBOURS)
    while True:
        pairs = NearPairs(np.empty(room, np.int64), np.empty(room, np.int64), np.empty((room, 2)), np.empty(room))
        count = _sweep(sought, starts, ordered, order, search, *vars(pairs).values())
        if count <= room:
            return pairs.take(slice(count))
        room = count


class _Search(NamedTuple):
    scale1: float
    scale2: float
    period_s: float
    """0 if nothing wraps around."""
    slack_min: float
    radius: float
    most: int
    is_box: bool


@compiled
def _sweep(
    sought: Points,
    starts: Ints,
    ordered: Points,
    order: Ints,
    search: _Search,
    one: Ints,
    other: Ints,
    offset: Points,
    distance: Floats,
) -> int:
    """Fill the last four arrays as `NearPairs` has them, as far as they have room. Returns the count of all pairs."""
    ranked = np.empty(search.most + 1, np.int64)
    distances = np.empty(search.most + 1)
    count = 0
    for n in range(len(sought)):
        rt1, rt2 = sought[n, 0], sought[n, 1]
        held = 0
        bound = search.radius
        for direction in (1, -1):
            k = starts[n] + min(direction, 0)
            while 0 <= k < len(ordered) and (abs(ordered[k, 0] - rt1) - search.slack_min) / search.scale1 <= bound:
                away = _step_to(ordered[k], rt1, rt2, search)[2]
                if away <= bound:
                    # Sort it in; of equally near points, the one that was given first leads.
                    rank = held
                    while rank and (distances[rank - 1], order[ranked[rank - 1]]) > (away, order[k]):
                        ranked[rank], distances[rank] = ranked[rank - 1], distances[rank - 1]
                        rank -= 1
                    ranked[rank], distances[rank] = k, away
                    held = min(held + 1, search.most)
                    if held == search.most:
                        bound = distances[held - 1]
                k += direction
        for rank in range(held):
            if count < len(one):
                one[count], other[count] = n, order[ranked[rank]]
                offset[count, 0], offset[count, 1], distance[count] = _step_to(ordered[ranked[rank]], rt1, rt2, search)
            count += 1
    return count


@inner
def _step_to(point: Floats, rt1: float, rt2: float, search: _Search) -> tuple[float, float, float]:
    """As `offsets` for one point, but an unknown `rt2_s` stays unknown. The third value is the distance."""
    step1, step2 = point[0] - rt1, point[1] - rt2
    if math.isnan(step2):
        return step1, step2, abs(step1 / search.scale1)
    if search.period_s:
        turns = np.rint(step2 / search.period_s)
        step1 += turns * (search.period_s / 60)
        step2 -= turns * search.period_s
    along, across = abs(step1 / search.scale1), abs(step2 / search.scale2)
    return step1, step2, max(along, across) if search.is_box else math.sqrt(along**2 + across**2)
