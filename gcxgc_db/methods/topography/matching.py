"""Equivalent nodes of two maps, their partition into similar and dissimilar, and the score."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Mask, Points
from ...errors import InputError
from ...parameters.compare import CompareParameters
from .placing import Placed

# With fewer nodes than this, two maps that are both scaled to their highest match whatever they hold.
MIN_NODES = 10
MAX_UNRECORDED_SHARE = 0.05


@dataclass(frozen=True)
class Match:
    """One element per compared place. Columns are the reference, then the test run."""

    points: Points
    """In the common frame."""
    footprints_s: Floats
    """The second-dimension times between which the node's peak lies in its modulation."""
    heights: Floats
    """As fractions of each run's highest."""
    nodes: Ints
    """Indices into each run's nodes; −1 where it has none, and its signal at that place stands in."""

    @property
    def ratio(self) -> Floats:
        """ρ = max(a, 1/a), infinite where one run has no signal."""
        low, high = np.sort(self.heights, axis=1).T
        return np.asarray(np.divide(high, low, out=np.full(len(low), np.inf), where=low > 0))

    @property
    def weight(self) -> Floats:
        """Each node's share of the score, by the mean of its two heights."""
        return np.asarray(self.heights.sum(axis=1) / self.heights.sum())

    def similar(self, max_ratio: float) -> Mask:
        """The similar partition. The paper's equation 2 misprints the sign."""
        return self.ratio <= max_ratio

    def score(self, max_ratio: float) -> float:
        """The height-weighted percentage of similar nodes."""
        return float(100 * np.average(self.similar(max_ratio), weights=self.weight))


def match_maps(reference: Placed, test: Placed, parameters: CompareParameters) -> Match:
    """Compare every node of either map with its equivalent in the other. Swapping the maps gives the same score.

    Peaks are paired first, and each slice is then sought as far from its peak's apex as it lies in its own run.
    The other run's height is interpolated there, because slices change greatly with the phase of the modulator.
    """
    sides = (reference, test)
    for side in sides:
        if len(side.counted) < MIN_NODES:
            raise InputError(f"{side.name} has {len(side.counted)} nodes in the region, and {MIN_NODES} are needed")
    period_min = max(side.topography.surface.period_s for side in sides) / 60
    bounds = np.array([parameters.max_shift1_modulations * period_min, parameters.max_shift2_s])
    first, second = _pair_peaks(reference, test, bounds).T
    ours, their_signal, their_node = _look_up(reference, first, test, second)
    theirs, our_signal, our_node = _look_up(test, second, reference, first)
    our_height, their_height = (side.topography.nodes.height[side.counted] for side in sides)

    # Two nodes that find each other are one row, which takes the mean of the two views.
    row_of = np.full(len(test.points) + 1, -1)
    row_of[test.counted] = np.arange(len(test.counted))
    other = row_of[their_node]
    mutual = (other >= 0) & (our_node[other] == reference.counted)
    heights = np.column_stack([our_height, their_signal])
    seen_back = np.column_stack([our_signal, their_height])
    heights[mutual] = (heights[mutual] + seen_back[other[mutual]]) / 2
    alone = np.setdiff1d(np.arange(len(theirs)), other[mutual])
    nodes = np.vstack(
        [np.column_stack([reference.counted, their_node]), np.column_stack([our_node, test.counted])[alone]]
    )
    points, heights = np.vstack([ours, theirs[alone]]), np.vstack([heights, seen_back[alone]])
    our_reach, their_reach = (side.topography.nodes.reach_s[side.counted] for side in sides)
    footprints = points[:, 1:] + np.vstack([our_reach, their_reach[alone]])

    for column, side in enumerate(sides):
        outside = np.isnan(heights[:, column])
        if heights[outside, 1 - column].sum() > MAX_UNRECORDED_SHARE * np.nansum(heights[:, 1 - column]):
            raise InputError(f"{side.name} does not cover the whole region")
    recorded = ~np.isnan(heights).any(axis=1)
    heights /= heights[recorded].max(axis=0)
    kept = np.flatnonzero(recorded & (heights.max(axis=1) >= parameters.min_height))
    kept = kept[np.lexsort(points[kept].T[::-1])]
    return Match(points[kept], footprints[kept], heights[kept], nodes[kept])


def _pair_peaks(reference: Placed, test: Placed, bounds: Floats) -> Ints:
    """Pairs of summits within the bounds, one to one and in elution order.

    Near and tall ones go first, so that a ripple does not take a peak's partner. Likeness of height has no say.
    """
    ours, theirs = reference.apexes(reference.summits) / bounds, test.apexes(test.summits) / bounds
    near = KDTree(ours).query_ball_tree(KDTree(theirs), 1, p=np.inf)
    candidates = np.array([(i, j) for i, found in enumerate(near) for j in found], np.int64).reshape(-1, 2)
    left, right = candidates.T
    tall = (
        reference.topography.nodes.height[reference.summits[left]] * test.topography.nodes.height[test.summits[right]]
    )
    cost = ((ours[left] - theirs[right]) ** 2).sum(axis=1) - np.log(tall)
    pairs, count = np.empty_like(candidates), 0
    for i, j in candidates[np.argsort(cost, kind="stable")]:
        taken_i, taken_j = pairs[:count].T
        here, there = ours[taken_i] - ours[i], theirs[taken_j] - theirs[j]
        side_by_side = np.maximum(np.abs(here[:, 0]), np.abs(there[:, 0])) <= 0.5
        if not ((taken_i == i) | (taken_j == j) | (side_by_side & (here[:, 1] * there[:, 1] < 0))).any():
            pairs[count], count = (i, j), count + 1
    return np.column_stack([reference.summits[pairs[:count, 0]], test.summits[pairs[:count, 1]]])


def _look_up(own: Placed, summits: Ints, other: Placed, partners: Ints) -> tuple[Points, Floats, Ints]:
    """Where one map's nodes lie, and the other run's signal and node (or −1) at their equivalent places."""
    shift = np.zeros_like(own.points)
    shift[summits] = other.apexes(partners) - own.apexes(summits)
    points = own.points[own.counted]
    sought = other.to_raw(points + shift[own.topography.nodes.summit[own.counted]])
    nodes, surface = other.topography.nodes, other.topography.surface
    reach = np.array([surface.period_s / 120, max(np.median(nodes.width_s[other.counted]) / 2, surface.interval_s)])
    distance, nearest = KDTree(nodes.points / reach).query(sought / reach, p=np.inf)
    ratio = other.topography.signal_at(sought) / own.topography.signal_at(own.topography.nodes.points[own.counted])
    return points, ratio * own.topography.nodes.height[own.counted], np.where(distance <= 1, nearest, -1)
