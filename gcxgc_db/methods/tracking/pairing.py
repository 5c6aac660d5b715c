"""How likely each peak of a table is to belong to each group near it.

A group is either present in the table, and then has one peak about its place and of about its size, or absent. Every
other peak is new, and lies where the table's peaks lie. How often groups are present, how many peaks are new, and how
closely positions and sizes agree are all learnt from the table, by expectation maximisation. So between replicates
nearness is almost proof, and between samples that share little it counts for little.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri

from ...domain.arrays import Floats, Ints, Points
from ..peaks.likeness import pair_probabilities

ROUNDS = 8
PASSES_PER_ROUND = 4
# Residuals follow Student's t with 4 degrees of freedom, whose density at 0 is 3/8: some compounds move on their own.
FREEDOM = 4
DENSITY_AT_ZERO = 0.375
# The scale of the residuals in each dimension, as a share of the tolerance: at first, at least, and at most.
FIRST_SCALE = np.array([0.25, 0.25])
LEAST_SCALE = np.array([0.2, 0.1])
MOST_SCALE = np.array([0.4, 0.4])
# A compound's size score in one run, from that in the others: at first by this slope and with this spread.
FIRST_SIZE_SLOPE = 0.6
FIRST_SIZE_SPREAD = 0.8
LEAST_SIZE_SPREAD = 0.5
# The share of compounds whose size is unrelated to what it was.
RESIZED_SHARE = 0.15
# The first guesses count as much as so many pairs.
GUESS_WEIGHT = 10
# The prior precision of each coefficient of the logistic regressions.
RIDGE = 0.5


@dataclass(frozen=True)
class Candidates:
    """One element per pair of a peak and a group."""

    peak: Ints
    group: Ints
    residual: Points
    """In tolerances; NaN in the second dimension of 1D GC."""
    odds: Floats
    """Those of spectra and labels, divided by the number of the table's peaks that lie in one tolerance squared."""


def size_scores(volume: Floats) -> Floats:
    """Each peak's rank by volume, as a standard normal score, so that runs of any gain compare. 0 where unknown."""
    known = np.flatnonzero(np.isfinite(volume))
    ascending = np.sort(volume[known])
    ranks = sum(np.searchsorted(ascending, volume[known], side) for side in ("left", "right")) / 2
    scores = np.zeros(len(volume))
    scores[known] = ndtri(ranks / max(len(known), 1))
    return scores


def pair_odds(
    pairs: Candidates, peak_size: Floats, group_size: Floats, features_of: Callable[[Floats], Floats]
) -> Floats:
    """The odds of each pair, against its group being absent and its peak new.

    Args:
        pairs: The candidates.
        peak_size: The `size_scores` of all the table's peaks.
        group_size: The mean score of each group's members.
        features_of: Given the probability that each group is present, what predicts that, of shape (groups, n).
    """
    squares = np.nan_to_num(pairs.residual) ** 2
    is_known = np.isfinite(pairs.residual)
    sizes = peak_size[pairs.peak]
    size_terms = np.column_stack([np.ones(len(sizes)), group_size[pairs.group]])
    peak_features = np.column_stack([np.ones(len(peak_size)), peak_size])

    scale = FIRST_SCALE
    size_odds = _size_odds(sizes, FIRST_SIZE_SLOPE * size_terms[:, 1], FIRST_SIZE_SPREAD)
    prior_odds = np.full(len(sizes), 2.0)
    for round_ in range(ROUNDS + 1):
        density = DENSITY_AT_ZERO / scale * (1 + squares / scale**2 / FREEDOM) ** (-(FREEDOM + 1) / 2)
        odds = prior_odds * pairs.odds * size_odds * np.where(is_known, density, 1).prod(axis=1)
        if round_ == ROUNDS:
            break
        probability = pair_probabilities(pairs.peak, pairs.group, odds, PASSES_PER_ROUND)
        scale = _scale(squares, probability, scale)
        size_odds = _size_odds(sizes, *_size_fit(size_terms, sizes, probability))
        is_present = np.bincount(pairs.group, probability, len(group_size))
        is_new = 1 - np.bincount(pairs.peak, probability, len(peak_size))
        present_log_odds = _logistic_fit(features_of(is_present), is_present)
        new_share = expit(_logistic_fit(peak_features, is_new))
        prior_odds = np.exp(present_log_odds)[pairs.group] / new_share[pairs.peak]
    return np.asarray(odds)


def _scale(squares: Floats, probability: Floats, scale: Floats) -> Floats:
    weights = probability[:, None] * (FREEDOM + 1) / (FREEDOM + squares / scale**2)
    total = (weights * squares).sum(axis=0) + GUESS_WEIGHT * FIRST_SCALE**2
    return np.asarray(np.sqrt(total / (probability.sum() + GUESS_WEIGHT)).clip(LEAST_SCALE, MOST_SCALE))


def _size_fit(terms: Floats, sizes: Floats, weights: Floats) -> tuple[Floats, float]:
    """Each peak's expected size score if it belongs to its group, and the spread about that."""
    gram = (terms.T * weights) @ terms + GUESS_WEIGHT * np.eye(2)
    moments = terms.T @ (weights * sizes) + GUESS_WEIGHT * np.array([0, FIRST_SIZE_SLOPE])
    expected = terms @ np.linalg.solve(gram, moments)
    total = weights @ (sizes - expected) ** 2 + GUESS_WEIGHT * FIRST_SIZE_SPREAD**2
    return expected, max(float(np.sqrt(total / (weights.sum() + GUESS_WEIGHT))), LEAST_SIZE_SPREAD)


def _size_odds(sizes: Floats, expected: Floats, spread: float) -> Floats:
    """The density of a size about what is expected, over the standard normal density that any peak's has."""
    ratio = np.exp((sizes**2 - ((sizes - expected) / spread) ** 2) / 2) / spread
    return np.asarray(RESIZED_SHARE + (1 - RESIZED_SHARE) * ratio)


def _logistic_fit(features: Floats, outcome: Floats) -> Floats:
    """The log odds that a ridge logistic regression gives to each outcome, which may be any probability."""
    coefficients = np.zeros(features.shape[1])
    for _ in range(6):
        fitted = expit(features @ coefficients)
        curvature = (features.T * (fitted * (1 - fitted))) @ features + RIDGE * np.eye(len(coefficients))
        coefficients += np.linalg.solve(curvature, features.T @ (outcome - fitted) - RIDGE * coefficients)
    return np.asarray(features @ coefficients)
