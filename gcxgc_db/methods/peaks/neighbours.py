"""Which peaks lie near which, given that the top of one modulation continues at the bottom of the next."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Mask, Points

NONE = -1


@dataclass(frozen=True)
class NearPairs:
    """One element per pair, in the order of the positions sought, and for each of those the nearest first."""

    sought: Ints
    found: Ints
    offset: Points
    """From the position sought to the one found, in minutes and seconds. NaN where either lacks `rt2_s`."""
    distance: Floats
    """In units of the reach."""

    def take(self, which: Ints | Mask) -> Self:
        """Some of the pairs."""
        return type(self)(self.sought[which], self.found[which], self.offset[which], self.distance[which])


def offsets(points: Points, origins: Floats, period_s: float | None) -> Points:
    """The steps from `origins` (one position, or one per point) to `points`, the short way round the edge.

    A step across the edge also changes the first dimension, by one modulation. An unknown time counts as equal.
    """
    step = np.nan_to_num(points - origins)
    if period_s:
        step -= np.rint(step[:, 1:] / period_s) * _turn(period_s)
    return np.asarray(step)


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
        most: Keep only so many of each position's nearest points.
        is_box: Search a rectangle with those half-widths instead of an oval.
    """
    return _search(sought, points, reach, period_s, 1.0, most, np.inf if is_box else 2.0)


def nearest(sought: Points, points: Points, scale: Floats, period_s: float | None) -> tuple[Ints, Points]:
    """For each position, the index of the nearest point however far it is (or NONE), and the offset to it.

    Distances are measured in units of `scale`, in minutes and seconds. The rest is as for `near_pairs`, except that
    an unknown time gives an offset of 0.
    """
    pairs = _search(sought, points, scale, period_s, np.inf, 1, 2.0)
    index = np.full(len(sought), NONE)
    index[pairs.sought] = pairs.found
    offset = np.full((len(sought), 2), np.inf)
    offset[pairs.sought] = np.nan_to_num(pairs.offset)
    return index, offset


def _search(
    sought: Points, points: Points, scale: Floats, period_s: float | None, radius: float, most: int | None, norm: float
) -> NearPairs:
    scale = np.nan_to_num(np.asarray(scale, float), nan=1.0)
    sought_2d, sought_1d = _by_dimensions(sought)
    points_2d, points_1d = _by_dimensions(points)
    # Both times are compared where both sides have them, and the first alone elsewhere.
    blocks = [(sought_2d, points_2d, 2), (sought_2d, points_1d, 1), (sought_1d, np.r_[points_2d, points_1d], 1)]
    parts = [np.empty((0, 2), np.int64)]
    for rows, columns, dimensions in blocks:
        if not len(rows) or not len(columns):
            continue
        here = sought[rows]
        there = points[columns]
        if dimensions == 2 and period_s:
            here = _in_first_period(here, period_s)
            there, copied = _with_copies(there, period_s, radius * scale[1])
            columns = columns[copied]
        row, column = _query((here / scale)[:, :dimensions], (there / scale)[:, :dimensions], radius, most, norm)
        parts.append(np.column_stack([rows[row], columns[column]]))
    # A wide search can reach two copies of one point.
    keys = np.sort(np.concatenate(parts) @ [len(points), 1])
    keys = keys[np.diff(keys, prepend=-1) > 0]
    one, other = np.divmod(keys, max(len(points), 1))

    offset = offsets(points[other], sought[one], period_s)
    distance = np.linalg.norm(offset / scale, norm, axis=1)
    offset[np.isnan(points[other, 1] + sought[one, 1]), 1] = np.nan
    pairs = NearPairs(one, other, offset, distance).take(np.lexsort([distance, one]))
    rank = np.arange(len(one)) - np.searchsorted(pairs.sought, pairs.sought)
    return pairs.take((pairs.distance <= radius) & (rank < (most or np.inf)))


def _query(here: Floats, there: Floats, radius: float, most: int | None, norm: float) -> tuple[Ints, Ints]:
    tree = KDTree(there, balanced_tree=False)
    # The tree's bound is exclusive, and ours is not.
    radius *= 1 + 1e-9
    if most is None:
        pairs = KDTree(here, balanced_tree=False).sparse_distance_matrix(tree, radius, norm, output_type="ndarray")
        return pairs["i"], pairs["j"]
    closest = np.reshape(tree.query(here, most, p=norm, distance_upper_bound=radius)[1], (len(here), most))
    row, rank = np.nonzero(closest < len(there))
    return row, closest[row, rank]


def _by_dimensions(points: Points) -> tuple[Ints, Ints]:
    """The indices of the positions that have both times, and of those that have only the first."""
    has_rt1, has_rt2 = np.isfinite(points).T
    return np.flatnonzero(has_rt1 & has_rt2), np.flatnonzero(has_rt1 & ~has_rt2)


def _with_copies(points: Points, period_s: float, reach_s: float) -> tuple[Points, Ints]:
    """The points, with a copy beyond the opposite edge of each that is near an edge; and the index of each."""
    points = _in_first_period(points, period_s)
    margin_s = min(reach_s, period_s / 2)
    low = np.flatnonzero(points[:, 1] <= margin_s)
    high = np.flatnonzero(points[:, 1] >= period_s - margin_s)
    turn = _turn(period_s)
    return np.r_[points, points[low] + turn, points[high] - turn], np.r_[np.arange(len(points)), low, high]


def _in_first_period(points: Points, period_s: float) -> Points:
    return np.asarray(points - np.floor(points[:, 1:] / period_s) * _turn(period_s))


def _turn(period_s: float) -> Floats:
    """The step between two positions that mean the same moment."""
    return np.array([-period_s / 60, period_s])
