"""Match, transform, and match again until nothing is gained.

A target is either present, and then lies about its expected place with a scatter that is learnt from the residuals,
or absent, and then the peaks around it are other compounds. That gives every pair a probability.
"""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Mask, Points
from .candidates import Candidates
from .placement import Correction

MAX_ROUNDS = 12
UPDATES_PER_ROUND = 6
# Residuals follow Student's t with 4 degrees of freedom, whose density at 0 is 3/8: some compounds move on their own.
FREEDOM, DENSITY_AT_ZERO = 4, 0.375
# However many targets were found, the next one may be absent.
MAX_PRESENT = 0.95


@dataclass(frozen=True)
class Limits:
    """In both dimensions: the window of the candidates, and the narrowest and widest scatter that is believed."""

    window: Floats
    narrowest: Floats
    widest: Floats


@dataclass(frozen=True)
class Round:
    """What one round found, after the transform of that name."""

    transform: str
    n_matched: int
    scatter: Floats


@dataclass(frozen=True)
class Settled:
    """The last round. Arrays have one element per match."""

    target: Ints
    peak: Ints
    probability: Floats
    factors: Floats
    residual: Points
    correction: Correction
    rounds: tuple[Round, ...]
    evidence: float
    """The natural logarithm of how much likelier the peaks are with the template in the run than without."""


def match_and_transform(
    expected: Points, pairs: Candidates, volume: Floats, period_s: float | None, limits: Limits, min_probability: float
) -> Settled:
    """Settle which candidates are the targets. `volume` is that of each of the run's peaks."""
    correction, scatter, present = Correction.none(period_s), limits.widest, 0.5
    placed, known = np.isfinite(expected[:, 0]), np.isfinite(pairs.offset)
    rounds: list[Round] = []
    before = -np.inf
    while True:
        residual = pairs.offset - correction.shift(expected)[pairs.target]
        squares = np.nan_to_num(residual) ** 2
        for _ in range(UPDATES_PER_ROUND):
            odds = _odds(pairs, squares, known, scatter, limits.window) * present / (1 - present)
            total = np.bincount(pairs.target, odds, len(expected))
            share = (odds / (1 + total[pairs.target]))[:, None] * known
            weight = share * (FREEDOM + 1) / (FREEDOM + squares / scatter**2)
            evidence = float(np.log((1 - present) * (1 + total[placed])).sum())
            # Fitted coefficients make residuals look smaller than they are.
            free = np.maximum(share.sum(axis=0) - len(correction.coefficients), 0.5)
            scatter = np.sqrt((weight * squares).sum(axis=0) / free).clip(limits.narrowest, limits.widest)
            present = min((share[:, 0].sum() + 0.5) / (placed.sum() + 1), MAX_PRESENT)
        probability = _one_to_one(pairs, _favour_larger(pairs, odds, volume))
        matched = probability >= min_probability
        rounds.append(Round(correction.kind, int(matched.sum()), np.where(known.any(axis=0), scatter, np.nan)))
        gained = evidence > before + 1 or rounds[-1].n_matched > rounds[-2].n_matched
        refitted = Correction.fit(expected[pairs.target], pairs.offset, weight, round(share[:, 0].sum()), period_s)
        if not gained or len(rounds) == MAX_ROUNDS or refitted.kind == "none":
            break
        correction, before = refitted, evidence
    found = probability[matched], pairs.factors[matched], residual[matched]
    return Settled(pairs.target[matched], pairs.peak[matched], *found, correction, tuple(rounds), evidence)


def _odds(pairs: Candidates, squares: Floats, known: Mask, scatter: Floats, window: Floats) -> Floats:
    """Each pair's likelihood as a match, over that of a peak that lies anywhere in the window."""
    density = DENSITY_AT_ZERO / scatter * (1 + squares / scatter**2 / FREEDOM) ** (-(FREEDOM + 1) / 2)
    return np.asarray(pairs.odds * np.where(known, 2 * window * density, 1).prod(axis=1))


def _favour_larger(pairs: Candidates, odds: Floats, volume: Floats) -> Floats:
    """Shift each target's odds towards its larger candidates: the smaller are often pieces of a tail."""
    size = np.sqrt(volume[pairs.peak].clip(min=1e-30)) if np.isfinite(volume).all() else 1.0
    total, sized = (np.bincount(pairs.target, values)[pairs.target] for values in (odds, odds * size))
    return np.asarray(odds * size * total / sized)


def _one_to_one(pairs: Candidates, odds: Floats) -> Floats:
    """Each pair's probability, given that no peak is two targets; by belief propagation."""
    vacancy = np.ones(len(odds))
    for _ in range(30):
        support = odds * vacancy
        claim = odds / (1 + np.bincount(pairs.target, support)[pairs.target] - support)
        vacancy = 1 / (1 + np.bincount(pairs.peak, claim)[pairs.peak] - claim)
    support = odds * vacancy
    by_target = support / (1 + np.bincount(pairs.target, support)[pairs.target])
    # The two agree once it has converged. The lower keeps matches one to one even if it has not.
    return np.asarray(np.minimum(by_target, claim / (1 + np.bincount(pairs.peak, claim)[pairs.peak])))
