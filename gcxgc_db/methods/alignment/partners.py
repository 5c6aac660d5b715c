"""What a pair of peaks is worth: its odds of being one compound, against two that lie close by chance."""

import math

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ..compiled import compiled
from .pattern import Field

# Overlap and overload displace some apexes: their share, and by how many times the usual scatter.
DISPLACED_SHARE, DISPLACED_SCATTER = 0.15, 3.0
# A compound's rank by size is similar in both runs, except for this share of them.
RESIZED_SHARE = 0.3


@compiled
def affinity(field: Field, i: int, j: int) -> float:
    """The odds that sizes and spectra give to source rank `i` and target rank `j`. They average 1 over the targets."""
    odds = float(field.likeness[i, j]) if field.likeness.size else 1.0
    if field.has_sizes:
        # A log-logistic law, cut to the target's ranks. The first few ranks are alike, so all are raised by 4.
        count, centre = len(field.rank), (min(i, len(field.rank)) + 4.0) ** 2
        below = 1 / (1 + centre / (j + 4.0) ** 2)
        share = 1 / (1 + centre / (count + 3.5) ** 2) - 1 / (1 + centre / 3.5**2)
        odds *= RESIZED_SHARE + (1 - RESIZED_SHARE) * count * 2 * below * (1 - below) / (j + 4.0) / share
    return odds


@compiled
def judge(
    field: Field, i: int, place: int, rt1: float, rt2: float, doubt1: float, doubt2: float, scatter: Floats
) -> tuple[float, float, float, float]:
    """For a source peak expected at (rt1, rt2), with variances `doubt`, and the target's peak at `place`:
    their log odds, the residual in each dimension, and the factor on the squared scatter that explains it best.
    """
    miss1, miss2 = field.rt1_min[place] - rt1, field.rt2_s[place] - rt2
    if field.period_s:
        turns = math.floor(0.5 - miss2 / field.period_s)
        miss1, miss2 = miss1 - turns * field.period_s / 60, miss2 + turns * field.period_s
    best, best_factor = -np.inf, 1.0
    for share, factor in ((1 - DISPLACED_SHARE, 1.0), (DISPLACED_SHARE, DISPLACED_SCATTER**2)):
        variance1, variance2 = doubt1 + factor * scatter[0] ** 2, doubt2 + factor * scatter[1] ** 2
        distance = miss1**2 / variance1 + miss2**2 / variance2
        room = 2 * np.pi * variance1 * (1.0 if field.is_1d else 2 * np.pi * variance2)
        score = math.log(share / math.sqrt(room)) - distance / 2 if distance < 50 else -np.inf
        if score > best:
            best, best_factor = score, factor
    if best > -np.inf:
        best += math.log(affinity(field, i, field.rank[place]) / field.density[place])
    return best, miss1, miss2, best_factor


@compiled
def best_partner(
    field: Field, i: int, rt1: float, rt2: float, doubt1: float, doubt2: float, scatter: Floats
) -> tuple[int, float, float]:
    """The place of a source peak's likeliest partner (−1 if none is near), its odds, and the odds of all together."""
    rt1_min, rt2_s, period_s = field.rt1_min, field.rt2_s, field.period_s
    reach = 3.5 * math.sqrt(doubt1 + (DISPLACED_SCATTER * scatter[0]) ** 2)
    reach2 = 3.5 * math.sqrt(doubt2 + (DISPLACED_SCATTER * scatter[1]) ** 2)
    if period_s:  # Each turn moves a peak by one modulation.
        reach += period_s / 60 * math.floor(abs(rt2 / period_s - 0.5) + 0.5 + min(reach2 / period_s, 0.5))
    place, high = 0, len(rt1_min)
    while place < high:
        middle = (place + high) // 2
        place, high = (middle + 1, high) if rt1_min[middle] < rt1 - reach else (place, middle)
    partner, best, total = -1, 0.0, 0.0
    while place < len(rt1_min) and rt1_min[place] <= rt1 + reach:
        apart = rt2_s[place] - rt2
        if period_s:
            apart -= period_s * math.floor(apart / period_s + 0.5)
        if abs(apart) <= reach2:
            odds = math.exp(judge(field, i, place, rt1, rt2, doubt1, doubt2, scatter)[0])
            total += odds
            if odds > best:
                partner, best = place, odds
        place += 1
    return partner, best, total


@compiled
def best_partners(field: Field, ranks: Ints, expected: Points, doubt: Floats, scatter: Floats) -> tuple[Ints, Floats]:
    """For many source peaks: each partner's rank; and its odds, the odds of all, the two residuals and the factor."""
    partners, found = np.empty(len(ranks), np.int64), np.zeros((len(ranks), 5))
    for n in range(len(ranks)):
        rt1, rt2, doubt1, doubt2 = expected[n, 0], expected[n, 1], doubt[n, 0], doubt[n, 1]
        place, found[n, 0], found[n, 1] = best_partner(field, ranks[n], rt1, rt2, doubt1, doubt2, scatter)
        partners[n] = field.rank[place] if place >= 0 else -1
        if place >= 0:
            verdict = judge(field, ranks[n], place, rt1, rt2, doubt1, doubt2, scatter)
            _, found[n, 2], found[n, 3], found[n, 4] = verdict
    return partners, found
