"""How likely each peak of a run is to be each compound that is sought near it: a group, or a template's target.

A compound is either present in the run, and then has one peak about its place and of about its size, or absent. Every
other peak is new, and lies where the run's peaks lie. How often compounds are present, how many peaks are new, and how
closely positions and sizes agree are all learnt from the run, by expectation maximisation. So between replicates
nearness is almost proof, and between samples that share little it counts for little.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri

from ...domain.arrays import Floats, Ints, Points

ROUNDS = 8
# Passes of belief propagation in each round, and at the end.
PASSES_PER_ROUND = 4
FINAL_PASSES = 30
# Residuals follow Student's t with 4 degrees of freedom, whose density at 0 is 3/8: some compounds move on their own.
FREEDOM = 4
DENSITY_AT_ZERO = 0.375
# A compound's size score in one run follows that in another: by about this slope, and with about this spread.
USUAL_SIZE_SLOPE = 0.6
USUAL_SIZE_SPREAD = 0.8
LEAST_SIZE_SPREAD = 0.5
# The share of compounds whose size is unrelated to what it was.
RESIZED_SHARE = 0.15
# As how many pairs the usual slope and spread count, and the first guess at the scatter.
SIZE_GUESS_WEIGHT = 10
SCATTER_GUESS_WEIGHT = 1
# The prior precision of each coefficient of the logistic regressions, and the Newton steps that fit them.
RIDGE = 0.5
NEWTON_STEPS = 6


@dataclass(frozen=True)
class Candidates:
    """One element per pair of a peak and a compound that it could be."""

    peak: Ints
    compound: Ints
    residual: Points
    """In any unit; NaN in a dimension that either lacks."""
    odds: Floats
    """Those of spectra and labels, divided by the number of the run's peaks that lie in one unit squared."""


@dataclass(frozen=True)
class Scatter:
    """The scale of true pairs' residuals in each dimension, in their unit: a first guess, and its limits."""

    first: Floats
    least: Floats
    most: Floats


@dataclass(frozen=True)
class Weighed:
    """What the pairs are worth."""

    odds: Floats
    """Each pair's, against its compound being absent and its peak new."""
    weights: Points
    """Each pair's weight in a fit to the residuals, per dimension."""
    scatter: Floats
    evidence: float
    """The natural logarithm of how much likelier the peaks are with the compounds in the run than without."""


def size_scores(volume: Floats) -> Floats:
    """Each peak's rank by volume, as a standard normal score, so that runs of any gain compare. 0 where unknown."""
    known = np.flatnonzero(np.isfinite(volume))
    ascending = np.sort(volume[known])
    ranks = sum(np.searchsorted(ascending, volume[known], side) for side in ("left", "right")) / 2
    scores = np.zeros(len(volume))
    scores[known] = ndtri(ranks / max(len(known), 1))
    return scores


def weigh_pairs(
    pairs: Candidates,
    peak_size: Floats,
    compound_size: Floats,
    features_of: Callable[[Floats], Floats],
    limits: Scatter,
) -> Weighed:
    """Learn how true pairs and chance ones look in this run, and weigh each candidate by that.

    Args:
        pairs: The candidates.
        peak_size: The `size_scores` of all the run's peaks.
        compound_size: The same of all the compounds, from where they are known.
        features_of: Given the probability that each compound is present, what predicts that, of shape (compounds, n).
        limits: What the scatter may be.
    """
    is_known = np.isfinite(pairs.residual)
    squares = np.nan_to_num(pairs.residual) ** 2
    scatter = limits.first
    size_odds = np.ones(len(pairs.peak))
    present_odds = np.ones(len(compound_size))
    new_share = np.full(len(peak_size), 0.5)
    for round_ in range(ROUNDS + 1):
        density = DENSITY_AT_ZERO / scatter * (1 + squares / scatter**2 / FREEDOM) ** (-(FREEDOM + 1) / 2)
        over_chance = (
            present_odds[pairs.compound] * pairs.odds * size_odds * np.where(is_known, density, 1).prod(axis=1)
        )
        odds = over_chance / new_share[pairs.peak]
        probability = pair_probabilities(pairs.peak, pairs.compound, odds, PASSES_PER_ROUND)
        shares = probability[:, None] * is_known
        weights = shares * (FREEDOM + 1) / (FREEDOM + squares / scatter**2)
        if round_ == ROUNDS:
            break
        total = (weights * squares).sum(axis=0) + SCATTER_GUESS_WEIGHT * limits.first**2
        scatter = np.sqrt(total / (shares.sum(axis=0) + SCATTER_GUESS_WEIGHT)).clip(limits.least, limits.most)
        if peak_size.any():
            size_odds = _size_odds(peak_size[pairs.peak], compound_size[pairs.compound], probability)
        is_present = np.bincount(pairs.compound, probability, len(compound_size)).astype(float)
        present_odds = np.exp(_logistic_fit(features_of(is_present), is_present))
        is_new = 1 - np.bincount(pairs.peak, probability, len(peak_size)).astype(float)
        new_share = expit(_logistic_fit(peak_size[:, None], is_new))
    evidence = np.log1p(np.bincount(pairs.compound, over_chance)).sum() - np.log1p(present_odds).sum()
    return Weighed(odds, weights, scatter, float(evidence))


def pair_probabilities(left: Ints, right: Ints, odds: Floats, passes: int = FINAL_PASSES) -> Floats:
    """The probability of each candidate pair, given that no item on either side has two partners.

    `odds` are each pair's against both its items being alone. The method is the belief propagation of Williams and
    Lau (IEEE Trans. Aerosp. Electron. Syst. 2014, 50, 2942).
    """

    def rivals(side: Ints, weights: Floats) -> Floats:
        return np.asarray(np.maximum(np.bincount(side, weights)[side] - weights, 0))

    vacancy = np.ones(len(odds))
    claim = odds
    for _ in range(passes):
        claim = odds / (1 + rivals(left, odds * vacancy))
        vacancy = 1 / (1 + rivals(right, claim))
    support = odds * vacancy
    from_left = support / (1 + np.bincount(left, support)[left])
    from_right = claim / (1 + np.bincount(right, claim)[right])
    # The two agree once it has converged. The lower keeps pairs one to one even if it has not.
    return np.asarray(np.minimum(from_left, from_right))


def _size_odds(sizes: Floats, known_sizes: Floats, probability: Floats) -> Floats:
    """The density of each size about what the likely pairs predict, over the standard normal one of any peak's."""
    terms = np.column_stack([np.ones(len(sizes)), known_sizes])
    gram = (terms.T * probability) @ terms + np.diag([1, SIZE_GUESS_WEIGHT])
    moments = terms.T @ (probability * sizes) + np.array([0, SIZE_GUESS_WEIGHT * USUAL_SIZE_SLOPE])
    squares = (sizes - terms @ np.linalg.solve(gram, moments)) ** 2
    total = probability @ squares + SIZE_GUESS_WEIGHT * USUAL_SIZE_SPREAD**2
    variance = max(total / (probability.sum() + SIZE_GUESS_WEIGHT), LEAST_SIZE_SPREAD**2)
    ratio = np.exp((sizes**2 - squares / variance) / 2) / np.sqrt(variance)
    return np.asarray(RESIZED_SHARE + (1 - RESIZED_SHARE) * ratio)


def _logistic_fit(features: Floats, outcome: Floats) -> Floats:
    """The log odds that a ridge logistic regression gives to each outcome, which may be any probability."""
    terms = np.ones((1 + features.shape[1], len(features)))
    terms[1:] = features.T
    terms[1:] -= terms[1:].mean(axis=1, keepdims=True)
    coefficients = np.zeros(len(terms))
    ridge = RIDGE * np.eye(len(terms))
    for _ in range(NEWTON_STEPS):
        fitted = 0.5 + 0.5 * np.tanh(coefficients / 2 @ terms)  # The logistic function, in its quickest form.
        curvature = (terms * (fitted * (1 - fitted))) @ terms.T + ridge
        coefficients += np.linalg.solve(curvature, terms @ (outcome - fitted) - RIDGE * coefficients)
    return np.asarray(coefficients @ terms)
