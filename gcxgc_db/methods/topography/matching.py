"""Equivalent nodes of two maps, their partition into similar and dissimilar, and the score."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Mask, Points
from ...errors import InputError
from ...parameters.compare import CompareParameters
from ..compiled import compiled
from .placing import Placed

# With fewer nodes than this, two maps that are both scaled to their highest match whatever they hold.
MIN_NODES = 10
# A run does not cover the region if more than this share of the other's height lies where it recorded nothing.
MAX_UNRECORDED_SHARE = 0.05
# Peaks this close in the first dimension, as a share of the largest shift, must keep their order in the second.
SIDE_BY_SIDE = 0.5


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


@dataclass(frozen=True)
class _Lookup:
    """One map's counted nodes, and what the other run has at their equivalent places."""

    nodes: Ints
    points: Points
    footprints_s: Floats
    height: Floats
    other_height: Floats
    other_node: Ints
    """−1 where the other run has no node there."""


def match_maps(reference: Placed, test: Placed, parameters: CompareParameters) -> Match:
    """Compare every node of either map with its equivalent in the other. Swapping the maps gives the same score.

    Peaks are paired first, and each slice is then sought as far from its peak's apex as it lies in its own run.
    The other run's height is interpolated there, because slices change greatly with the phase of the modulator.

    Args:
        reference: One run's map of the regions.
        test: The other's, in the same frame.
        parameters: Of these, `max_shift1_modulations`, `max_shift2_s` and `min_height` apply.

    Returns:
        The places at which either map has a node of at least `min_height`, in elution order.

    Raises:
        InputError: If a map has too few nodes, or its run does not cover the regions.
    """
    for side in (reference, test):
        if len(side.counted) < MIN_NODES:
            raise InputError(f"{side.name} has {len(side.counted)} nodes in the region, and {MIN_NODES} are needed")
    period_min = max(reference.topography.surface.period_s, test.topography.surface.period_s) / 60
    max_shift = np.array([parameters.max_shift1_modulations * period_min, parameters.max_shift2_s])
    reference_summits, test_summits = _pair_peaks(reference, test, max_shift).T
    forward = _look_up(reference, reference_summits, test, test_summits)
    backward = _look_up(test, test_summits, reference, reference_summits)
    both = _combine(forward, backward, len(test.points))

    for column, side in enumerate((reference, test)):
        unrecorded = np.isnan(both.heights[:, column])
        other_heights = both.heights[:, 1 - column]
        if other_heights[unrecorded].sum() > MAX_UNRECORDED_SHARE * np.nansum(other_heights):
            raise InputError(f"{side.name} does not cover the whole region")

    recorded = ~np.isnan(both.heights).any(axis=1)
    heights = both.heights / both.heights[recorded].max(axis=0)
    kept = np.flatnonzero(recorded & (heights.max(axis=1) >= parameters.min_height))
    rt1_min, rt2_s = both.points[kept].T
    kept = kept[np.lexsort((rt2_s, rt1_min))]
    return Match(both.points[kept], both.footprints_s[kept], heights[kept], both.nodes[kept])


def _pair_peaks(reference: Placed, test: Placed, max_shift: Floats) -> Ints:
    """Pairs of summits, of shape (n, 2), within the largest shift (minutes, seconds), one to one and in elution order.

    Near and tall ones go first, so that a ripple does not take a peak's partner. Likeness of height has no say.
    """
    reference_apexes = reference.apexes(reference.summits) / max_shift
    test_apexes = test.apexes(test.summits) / max_shift
    near = KDTree(reference_apexes).query_ball_tree(KDTree(test_apexes), 1, p=np.inf)
    candidates = np.array([(i, j) for i, found in enumerate(near) for j in found], np.int64).reshape(-1, 2)

    in_reference, in_test = candidates.T
    reference_height = reference.topography.nodes.height[reference.summits[in_reference]]
    test_height = test.topography.nodes.height[test.summits[in_test]]
    squared_distance = ((reference_apexes[in_reference] - test_apexes[in_test]) ** 2).sum(axis=1)
    cost = squared_distance - np.log(reference_height * test_height)

    pairs = _take_in_turn(candidates[np.argsort(cost, kind="stable")], reference_apexes, test_apexes)
    return np.column_stack([reference.summits[pairs[:, 0]], test.summits[pairs[:, 1]]])


@compiled
def _take_in_turn(candidates: Ints, reference_apexes: Points, test_apexes: Points) -> Ints:
    """The pairs that neither share a peak with one taken before, nor swap order with one beside them."""
    pairs = np.empty_like(candidates)
    count = 0
    for candidate in range(len(candidates)):
        i, j = candidates[candidate, 0], candidates[candidate, 1]
        for earlier in range(count):
            k, m = pairs[earlier, 0], pairs[earlier, 1]
            apart = max(
                abs(reference_apexes[k, 0] - reference_apexes[i, 0]), abs(test_apexes[m, 0] - test_apexes[j, 0])
            )
            order = (reference_apexes[k, 1] - reference_apexes[i, 1]) * (test_apexes[m, 1] - test_apexes[j, 1])
            if k == i or m == j or (apart <= SIDE_BY_SIDE and order < 0):
                break
        else:
            pairs[count, 0], pairs[count, 1] = i, j
            count += 1
    return pairs[:count]


def _look_up(own: Placed, summits: Ints, other: Placed, partners: Ints) -> _Lookup:
    """Seek one map's nodes in the other run. `summits[i]` of the one is paired with `partners[i]` of the other."""
    own_nodes = own.topography.nodes
    shift = np.zeros_like(own.points)
    shift[summits] = other.apexes(partners) - own.apexes(summits)
    points = own.points[own.counted]
    sought = other.to_raw(points + shift[own_nodes.summit[own.counted]])

    other_nodes = other.topography.nodes
    surface = other.topography.surface
    half_period_min = surface.period_s / 2 / 60
    half_width_s = max(np.median(other_nodes.width_s[other.counted]) / 2, surface.interval_s)
    reach = np.array([half_period_min, half_width_s])
    distance, nearest = KDTree(other_nodes.points / reach).query(sought / reach, p=np.inf)

    height = own_nodes.height[own.counted]
    ratio = other.topography.signal_at(sought) / own.topography.signal_at(own_nodes.points[own.counted])
    return _Lookup(
        nodes=own.counted,
        points=points,
        footprints_s=points[:, 1:] + own_nodes.reach_s[own.counted],
        height=height,
        other_height=ratio * height,
        other_node=np.where(distance <= 1, nearest, -1),
    )


def _combine(forward: _Lookup, backward: _Lookup, n_test_nodes: int) -> Match:
    """A row per node of either map, not yet scaled. Two nodes that find each other share a row, with mean heights."""
    row_of_test_node = np.full(n_test_nodes + 1, -1)  # The last element answers for −1.
    row_of_test_node[backward.nodes] = np.arange(len(backward.nodes))
    partner = row_of_test_node[forward.other_node]
    is_mutual = (partner >= 0) & (backward.other_node[partner] == forward.nodes)
    alone = np.setdiff1d(np.arange(len(backward.nodes)), partner[is_mutual])

    forward_heights = np.column_stack([forward.height, forward.other_height])
    backward_heights = np.column_stack([backward.other_height, backward.height])
    forward_heights[is_mutual] = (forward_heights[is_mutual] + backward_heights[partner[is_mutual]]) / 2
    forward_nodes = np.column_stack([forward.nodes, forward.other_node])
    backward_nodes = np.column_stack([backward.other_node, backward.nodes])
    return Match(
        points=np.vstack([forward.points, backward.points[alone]]),
        footprints_s=np.vstack([forward.footprints_s, backward.footprints_s[alone]]),
        heights=np.vstack([forward_heights, backward_heights[alone]]),
        nodes=np.vstack([forward_nodes, backward_nodes[alone]]),
    )
