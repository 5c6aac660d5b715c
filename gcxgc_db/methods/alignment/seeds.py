"""First guesses at which peaks belong together. A seed is a few pairs of source and target rank."""

import math

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Points
from ..compiled import compiled
from .partners import best_partners
from .pattern import Field

# Constellations are compared among so many of the largest source and target peaks.
LEVELS = ((12, 40), (50, 150), (200, 600), (200, 200))
CENTRES, NEIGHBOURS, SEEDS_PER_LEVEL, PAIRS_PER_SEED = 70, (12, 36), 40, 4
# How far a neighbour may lie from where a plain stretch puts it, as a share of its distance from the centre.
SLACK = (0.015, 0.03)


def single_pairs(field: Field, points: Points, doubt: Floats, scatter: Floats) -> list[Ints]:
    """The pairs that are likeliest on their own, by nearness, size and spectrum."""
    ranks = np.arange(len(points))
    partners, found = best_partners(field, ranks, points, doubt, scatter)
    order = np.argsort(-(found[:, 0] ** 2) / (found[:, 1] + 1), kind="stable")[:SEEDS_PER_LEVEL]
    return [np.array([[i, partners[i]]]) for i in order if partners[i] >= 0]


def constellations(source: Points, target: Points, scatter: Floats, is_1d: bool) -> list[Ints]:
    """Pairs of peaks whose neighbours lie alike around them, but for a stretch in each dimension.

    Over a short distance any change of set-up is such a stretch, so nothing is assumed about the whole.
    """
    spread = [np.maximum(points[:600].std(axis=0), 0.05) for points in (source, target)]
    ratio, freedom = spread[1] / spread[0], np.array([1.5, 2.0])
    limits = np.array([np.minimum(ratio, 1) / freedom, np.maximum(ratio, 1) * freedom])
    # The second dimension's shift also changes along the first.
    shear = 0.25 * spread[1][1] / spread[1][0] / 4
    seeds = []
    for count, other_count in dict.fromkeys((min(n, len(source)), min(m, len(target))) for n, m in LEVELS):
        if min(count, other_count) < 4:
            continue
        mine, theirs = source[:count], target[:other_count]
        near = _neighbours(mine / spread[0], NEIGHBOURS[0])[:CENTRES]
        other_near = _neighbours(theirs / spread[1], NEIGHBOURS[1])[: 6 * CENTRES]
        steps, other_steps = mine[near] - mine[: len(near), None], theirs[other_near] - theirs[: len(other_near), None]
        extent = np.maximum(np.ptp(other_steps, axis=1), scatter)
        density = other_near.shape[1] / (extent[:, 0] if is_1d else extent.prod(axis=1))
        scores, members = _compare(steps, other_steps, density, limits, scatter, shear, is_1d)
        for best in np.argsort(-scores, axis=None, kind="stable")[:SEEDS_PER_LEVEL]:
            i, j = divmod(int(best), scores.shape[1])
            a, b = members[i, j][members[i, j, :, 0] >= 0].T
            seeds.append(np.r_[[[i, j]], np.column_stack([near[i, a], other_near[j, b]])])
    return seeds


def _neighbours(points: Points, most: int) -> Ints:
    # A trace of each peak's own rank keeps it ahead of any twin at the same position.
    apart = np.column_stack([points, 1e-9 * np.arange(len(points))])
    return np.asarray(KDTree(apart).query(apart, range(2, min(most + 1, len(points)) + 1))[1], np.int64)


@compiled
def _compare(
    steps: Floats, other_steps: Floats, density: Floats, limits: Floats, scatter: Floats, shear: float, is_1d: bool
) -> tuple[Floats, Ints]:
    """For each pair of centres, the score of its best stretch and the pairs of neighbours that support it most."""
    scores = np.zeros((len(steps), len(other_steps)))
    members = np.full((len(steps), len(other_steps), PAIRS_PER_SEED - 1, 2), -1, np.int64)
    count, other_count = steps.shape[1], other_steps.shape[1]
    slack, worth = np.empty((other_count, 2)), np.empty(other_count)
    possible, gains, chosen = np.empty((count * other_count, 2), np.int64), np.empty(count), np.empty(count, np.int64)
    for j in range(len(other_steps)):
        theirs = other_steps[j]
        for b in range(other_count):
            slack[b, 0] = 1.5 * scatter[0] + SLACK[0] * abs(theirs[b, 0])
            slack[b, 1] = 1.5 * scatter[1] + SLACK[1] * abs(theirs[b, 1]) + shear * abs(theirs[b, 0])
            room = 2.5 * slack[b, 0] * (1.0 if is_1d else 2.5 * slack[b, 1])
            worth[b] = -math.log(density[j] * room)
        for i in range(len(steps)):
            mine, size = steps[i], 0
            for a in range(count):
                for b in range(other_count):
                    fits = True
                    for d in range(2):
                        one, two = mine[a, d] * limits[0, d], mine[a, d] * limits[1, d]
                        fits &= (min(one, two) - slack[b, d] <= theirs[b, d]) & (
                            theirs[b, d] <= max(one, two) + slack[b, d]
                        )
                    possible[size, 0], possible[size, 1] = a, b
                    size += fits
            for k in range(size):
                a, b = possible[k, 0], possible[k, 1]
                # A short step says little about the stretch. But the largest peaks may all be level, as alkanes are.
                is_level = abs(theirs[b, 1]) < 3 * slack[b, 1]
                if abs(theirs[b, 0]) < 5 * slack[b, 0] or (is_level and len(steps) == CENTRES and not is_1d):
                    continue
                stretch1, stretch2 = theirs[b, 0] / mine[a, 0], 1.0 if is_level else theirs[b, 1] / mine[a, 1]
                gains.fill(0)
                for n in range(size):
                    c, e = possible[n, 0], possible[n, 1]
                    miss1 = mine[c, 0] * stretch1 - theirs[e, 0]
                    if abs(miss1) < 3 * slack[e, 0]:
                        miss2 = mine[c, 1] * stretch2 - theirs[e, 1]
                        gain = worth[e] - ((miss1 / slack[e, 0]) ** 2 + (miss2 / slack[e, 1]) ** 2) / 2
                        if gain > gains[c]:
                            gains[c], chosen[c] = gain, e
                score = -gains[a]
                for c in range(count):
                    score += gains[c]
                if score > scores[i, j]:
                    scores[i, j], gains[a], chosen[a] = score, np.inf, b
                    for n in range(PAIRS_PER_SEED - 1):
                        c = int(np.argmax(gains))
                        members[i, j, n, 0], members[i, j, n, 1] = c if gains[c] > 0 else -1, chosen[c]
                        gains[c] = 0
    return scores, members
