"""The neighbour search, against trying every pair under every number of turns."""

import numpy as np
import pytest

from gcxgc_db.domain.image import offsets
from gcxgc_db.methods.peaks.neighbours import NONE, near_pairs, nearest

PERIOD_S = 4.0
TURNS = np.arange(-3, 4)[:, None] * [-PERIOD_S / 60, PERIOD_S]


def positions(rng, count):
    """Some lie beyond the period, as in unwrapped tables, and some lack a time."""
    points = rng.uniform([0, -1], [3, 7], (count, 2))
    points[rng.random(points.shape) < 0.1] = np.nan
    return points


def shortest_step(origin, point):
    if np.isnan(origin[1] + point[1]):
        return np.array([point[0] - origin[0], 0])
    steps = point - origin + TURNS
    return steps[np.argmin(abs(steps[:, 1]))]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_box", [False, True])
def test_it_finds_exactly_the_pairs_within_reach(seed, is_box):
    rng = np.random.default_rng(seed)
    sought, points, reach = positions(rng, 30), positions(rng, 40), rng.uniform([0.1, 0.1], [0.6, 3])
    steps = np.array([[shortest_step(origin, point) for point in points] for origin in sought])
    distance = np.linalg.norm(steps / reach, np.inf if is_box else 2, axis=2)
    pairs = near_pairs(sought, points, reach, PERIOD_S, is_box=is_box)
    assert sorted(zip(pairs.sought, pairs.found, strict=True)) == sorted(zip(*np.nonzero(distance <= 1), strict=True))
    np.testing.assert_allclose(np.nan_to_num(pairs.offset), steps[pairs.sought, pairs.found], atol=1e-9)


def test_the_nearest_may_lie_across_the_edge():
    points = np.array([[10.0, 3.7], [10 + PERIOD_S / 60, 0.02]])
    sought = np.array([[10, 3.98], [np.nan, 1]])
    index, offset = nearest(sought, points, np.array([0.1, 0.1]), PERIOD_S)
    assert index.tolist() == [1, NONE]
    assert offset[0] == pytest.approx([0, 0.04])
    assert offsets(points, sought[0], PERIOD_S)[1] == pytest.approx([0, 0.04])
    assert nearest(sought, points, np.array([0.1, 0.1]), None)[0][0] == 0
    assert near_pairs(sought, points, np.ones(2), PERIOD_S, most=1).found.tolist() == [1]


def test_nothing_is_near_in_an_empty_table():
    none, some = np.empty((0, 2)), np.ones((2, 2))
    assert nearest(some, none, np.ones(2), PERIOD_S)[0].tolist() == [NONE, NONE]
    assert not len(near_pairs(none, some, np.ones(2), PERIOD_S).found)
