"""Growing a few paired peaks into many, and the evidence that the result is no accident.

A Kalman filter holds the transform and its uncertainty. It takes next the landmark whose place it can predict best,
looks for a partner there, and learns from it. Each look multiplies the odds by how much likelier its outcome is than
under chance, as predicted from the looks before. Over unrelated targets that product averages at most 1, also when it
is summed over all seeds. So odds above 1/α arise by chance with probability at most α, however many seeds are tried.
"""

import math
from typing import NamedTuple

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ..compiled import compiled, inner
from .field import Field
from .partners import NO_PARTNER, Prediction, best_partner, judge

UNTRIED = -2
# Each tier of landmarks has its own share of partners: standards may be all that two runs have in common.
STANDARD, NAMED, LARGEST, LARGE, OTHER = range(5)
# A seed whose log odds are this low after so many landmarks is followed only among the first three tiers.
HOPELESS = -8.0
PATIENCE = 30
# The least probability at which the filter learns from a pair.
MIN_PROBABILITY = 0.6
# The next landmark is the one whose window, times its number plus this, is smallest. So early ones are favoured.
ORDER_OFFSET = 5.0


class Landmarks(NamedTuple):
    """The source peaks that the search uses, the most promising first."""

    rank: Ints
    tier: Ints
    points: Points
    """Where the guess puts them."""
    design: Floats
    """The spline's terms at those points, of shape (terms, landmarks)."""


@compiled
def grow(
    field: Field, landmarks: Landmarks, deviations: Floats, scatter: Floats, seed: Ints
) -> tuple[float, Ints, Points, Points]:
    """Pair as many landmarks as can be, starting from a seed.

    Args:
        field: The target.
        landmarks: The source.
        deviations: The prior standard deviation of each term's coefficient, of shape (2, terms).
        scatter: The standard deviation of a true pair's residual, in minutes and seconds.
        seed: Shape (n, 2): a landmark and a target rank, for the pairs that are taken first.

    Returns:
        The log odds; and for each landmark its partner's rank or NO_PARTNER, its expected position, and the true
        retention times of its partner.
    """
    design = landmarks.design
    terms, count = design.shape
    expected = landmarks.points.T.copy()
    variance = np.zeros((2, count))
    covariance = np.zeros((2, terms, terms))
    for axis in range(2):
        for term in range(terms):
            covariance[axis, term, term] = deviations[axis, term] ** 2
            for n in range(count):
                variance[axis, n] += (deviations[axis, term] * design[term, n]) ** 2
    partners = np.full(count, UNTRIED, np.int64)
    seen_at = np.zeros((count, 2))
    is_taken = np.zeros(len(field.rank), np.int64)
    tried = np.zeros(OTHER + 1)
    paired = np.zeros(OTHER + 1)
    evidence = 0.0
    for step in range(count):
        is_seed = step < len(seed)
        n = seed[step, 0] if is_seed else _surest(variance, scatter, partners)
        tier = landmarks.tier[n]
        share = (paired[tier] + 1) / (tried[tier] + 2)
        tried[tier] += 1
        sought = Prediction(
            landmarks.rank[n], expected[0, n], expected[1, n], max(variance[0, n], 0.0), max(variance[1, n], 0.0)
        )
        partners[n] = NO_PARTNER
        if is_seed:
            place = field.place[seed[step, 1]]
            log_odds, residual1, residual2, inflation = judge(field, sought, place, scatter)
            if is_taken[place] or log_odds == -np.inf:
                evidence += math.log(1 - share)
                continue
            evidence += math.log(share) + log_odds
            paired[tier] += 1
        else:
            if step >= PATIENCE + len(seed) and evidence < HOPELESS and tier > LARGEST:
                continue
            place, odds, total = best_partner(field, sought, scatter, is_taken)
            outcome = share * total + 1 - share
            evidence += math.log(outcome)
            paired[tier] += share * total / outcome
            if share * odds < MIN_PROBABILITY * outcome:
                continue
            log_odds, residual1, residual2, inflation = judge(field, sought, place, scatter)
        partners[n] = field.rank[place]
        seen_at[n, 0] = sought.rt1_min + residual1
        seen_at[n, 1] = sought.rt2_s + residual2
        is_taken[place] = 1
        for axis in range(1 if field.is_1d else 2):
            residual = residual2 if axis else residual1
            noise = inflation * scatter[axis] ** 2
            _update(design, n, residual, noise, expected[axis], variance[axis], covariance[axis])
    return evidence, partners, expected.T, seen_at


@inner
def _surest(variance: Floats, scatter: Floats, partners: Ints) -> int:
    """The untried landmark with the smallest window to search."""
    best = 0
    least = np.inf
    for n in range(len(partners)):
        window = (variance[0, n] + scatter[0] ** 2) * (variance[1, n] + scatter[1] ** 2) * (n + ORDER_OFFSET)
        if partners[n] == UNTRIED and window < least:
            best = n
            least = window
    return best


@compiled
def _update(
    design: Floats, seen: int, residual: float, noise: float, expected: Floats, variance: Floats, covariance: Floats
) -> None:
    """The Kalman update of one dimension, in place, on finding the landmark `seen` off by `residual`."""
    terms, count = design.shape
    # The covariance of its position with each coefficient, and with each landmark's position.
    with_terms = np.zeros(terms)
    with_landmarks = np.zeros(count)
    for term in range(terms):
        value = design[term, seen]
        for other in range(terms):
            with_terms[other] += covariance[term, other] * value
    for term in range(terms):
        value = with_terms[term]
        for n in range(count):
            with_landmarks[n] += design[term, n] * value
    precision = 1 / (max(with_landmarks[seen], 0.0) + noise)
    for n in range(count):
        expected[n] += with_landmarks[n] * precision * residual
        variance[n] -= with_landmarks[n] ** 2 * precision
    for term in range(terms):
        value = with_terms[term] * precision
        for other in range(terms):
            covariance[term, other] -= with_terms[other] * value
