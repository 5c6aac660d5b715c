"""Growing a few paired peaks into many, and the evidence that the result is no accident.

A Kalman filter holds the transform and its uncertainty. It takes next the peak whose place it can foretell best,
looks for a partner there, and learns from it. The product of the pairs' odds, charged for the choice of which peaks
have partners, is one term of the Bayes factor against an unrelated target. That factor averages 1 over unrelated
targets, so odds above 1/α arise by chance with probability at most α, however many seeds are tried.
"""

import math

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ..compiled import compiled
from .partners import best_partner, judge
from .pattern import Field

# Peaks up to these ranks each have their own share of partners: standards may be all that two runs have in common.
TIER_RANKS = (12, 50)
# A seed that has shown no evidence after this many peaks is followed only among the largest.
PATIENCE = 30


@compiled
def grow(
    field: Field, points: Points, design: Floats, deviations: Floats, scatter: Floats, seed: Ints
) -> tuple[float, Ints, Points, Points]:
    """Log odds; and per source peak its partner's rank (or −1), its expected place, and its partner's true place.

    `design` has shape (terms, peaks), `deviations` (2, terms), and `seed` holds pairs of source and target rank.
    """
    terms, count = design.shape
    expected, doubt, covariance = points.T.copy(), np.zeros((2, count)), np.zeros((2, terms, terms))
    for d in range(2):
        for p in range(terms):
            covariance[d, p, p] = deviations[d, p] ** 2
            for n in range(count):
                doubt[d, n] += (deviations[d, p] * design[p, n]) ** 2
    partners, seen_at = np.full(count, -2, np.int64), np.zeros((count, 2))
    taken, tried, paired = np.zeros(len(field.rank), np.int64), np.zeros(3), np.zeros(3)
    gain, reach, evidence = np.zeros(terms), np.zeros(count), 0.0
    for step in range(count):
        i = seed[step, 0] if step < len(seed) else _surest(doubt, scatter, partners)
        tier = int(i >= TIER_RANKS[0]) + int(i >= TIER_RANKS[1])
        share = (paired[tier] + 1) / (tried[tier] + 2)
        rt1, rt2, doubt1, doubt2 = expected[0, i], expected[1, i], max(doubt[0, i], 0.0), max(doubt[1, i], 0.0)
        place = -1
        if step < len(seed):
            place = field.place[seed[step, 1]]
        elif step < PATIENCE + len(seed) or evidence > 0 or tier == 0:
            place, odds, total = best_partner(field, i, rt1, rt2, doubt1, doubt2, scatter)
            if share * odds < 0.6 * (share * total + 1 - share):
                place = -1
        log_odds, miss1, miss2, factor = judge(field, i, max(place, 0), rt1, rt2, doubt1, doubt2, scatter)
        tried[tier] += 1
        if place < 0 or taken[place] or log_odds == -np.inf:
            partners[i], evidence = -1, evidence + math.log(1 - share)
            continue
        partners[i], evidence = field.rank[place], evidence + math.log(share) + log_odds
        seen_at[i, 0], seen_at[i, 1], taken[place] = rt1 + miss1, rt2 + miss2, 1
        paired[tier] += 1
        for d in range(1 if field.is_1d else 2):
            miss, noise = miss2 if d else miss1, factor * scatter[d] ** 2
            _learn(design, i, miss, noise, expected[d], doubt[d], covariance[d], gain, reach)
    return evidence, partners, expected.T, seen_at


@compiled
def _surest(doubt: Floats, scatter: Floats, partners: Ints) -> int:
    """The untried peak with the smallest window to search, large peaks being favoured."""
    best, least = 0, np.inf
    for n in range(len(partners)):
        window = (doubt[0, n] + scatter[0] ** 2) * (doubt[1, n] + scatter[1] ** 2) * (n + 5.0)
        if partners[n] == -2 and window < least:
            best, least = n, window
    return best


@compiled
def _learn(
    design: Floats,
    i: int,
    miss: float,
    noise: float,
    expected: Floats,
    doubt: Floats,
    covariance: Floats,
    gain: Floats,
    reach: Floats,
) -> None:
    """The Kalman update of one dimension, in place, on seeing peak `i` off by `miss`. The last two are scratch."""
    terms, count = design.shape
    gain.fill(0)
    reach.fill(0)
    for p in range(terms):
        value = design[p, i]
        for q in range(terms):
            gain[q] += covariance[p, q] * value
    for p in range(terms):
        value = gain[p]
        for n in range(count):
            reach[n] += design[p, n] * value
    precision = 1 / (max(reach[i], 0.0) + noise)
    for n in range(count):
        expected[n] += reach[n] * precision * miss
        doubt[n] -= reach[n] ** 2 * precision
    for p in range(terms):
        value = gain[p] * precision
        for q in range(terms):
            covariance[p, q] -= gain[q] * value
