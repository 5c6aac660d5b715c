"""The true retention times of a user's anchors, which are given as they show and may have wrapped in either run."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...domain.arrays import Floats, Points
from .wrapping import Wrapping

# Fewer pairs would fit any affine transform, so they are compared by their plain shifts.
MIN_PAIRS_FOR_AFFINE = 6
# Pairs that scatter by less than this share of the period are regular as they are.
REGULAR_SHARE = 0.02
# Each run that is unwrapped must divide the misfit by this much. A misfit below the least one counts as no better.
UNWRAPPING_PENALTY = 2
LEAST_MISFIT_S = 1e-3
# The most second-dimension times that are tried as the level below which peaks have wrapped.
MAX_LEVELS = 24
# If more than this share lies below the level, the few above it are moved down instead.
MOST_WRAPPED_SHARE = 0.75
# Single pairs are judged against a trimmed affine fit: the pairs that it needs, the share it keeps, and its rounds.
MIN_PAIRS_FOR_STRAYS = 8
KEPT_SHARE = 0.7
TRIMMING_ROUNDS = 5
# The turns that may be added to a single pair in the source and in the target, and the factor on the residual that
# each leaves. Peaks wrap forwards far more often than they show a period late.
STRAY_TURNS = np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
STRAY_PENALTIES = np.array([1, 4, 4, 8, 8])


def unwrap_pairs(source: Points, target: Points, mine: Wrapping, theirs: Wrapping) -> tuple[Points, Points]:
    """Take pairs as they are given, unless unwrapping makes them far more regular.

    Args:
        source: Shape (pairs, 2): minutes and seconds, as they show in one run.
        target: Their partners, as they show in the other.
        mine: The source run's wrapping.
        theirs: The target run's.

    Returns:
        Both, in true retention times.
    """
    best = source, target
    least = _misfit_s(source, target)
    if least < REGULAR_SHARE * max(mine.turn[1], theirs.turn[1]):
        return best
    for (one, is_one_cut), (other, is_other_cut) in product(_cuts(source, mine), _cuts(target, theirs)):
        score = (_misfit_s(one, other) + LEAST_MISFIT_S) * UNWRAPPING_PENALTY ** (is_one_cut + is_other_cut)
        if score < least:
            best = one, other
            least = score
    return _unwrap_strays(*best, mine, theirs)


def affine_residuals(source: Points, target: Points) -> Points:
    """What the best affine transform leaves of each pair, in minutes and seconds."""
    design = _affine_design(source)
    return np.asarray(target - design @ np.linalg.lstsq(design, target, rcond=None)[0])


def _affine_design(points: Points) -> Floats:
    return np.column_stack([np.ones(len(points)), points])


def _misfit_s(source: Points, target: Points) -> float:
    residuals = affine_residuals(source, target) if len(source) >= MIN_PAIRS_FOR_AFFINE else target - source
    return float(residuals[:, 1].std())


def _cuts(points: Points, wrapping: Wrapping) -> Iterator[tuple[Points, bool]]:
    """The positions as given, and with everything below each of some levels unwrapped."""
    yield points, False
    if wrapping.period_s is None:
        return
    levels = np.unique(points[:, 1])[:-1]
    if len(levels) > MAX_LEVELS:
        levels = np.linspace(0, wrapping.period_s, MAX_LEVELS + 1)[1:-1]
    for level in levels:
        turns = (points[:, 1:] <= level).astype(int)
        if turns.mean() > MOST_WRAPPED_SHARE:
            turns -= 1
        yield points + turns * wrapping.turn, True


def _unwrap_strays(source: Points, target: Points, mine: Wrapping, theirs: Wrapping) -> tuple[Points, Points]:
    """Turn single pairs that are off by a whole period: they have wrapped in among peaks that have not."""
    if len(source) < MIN_PAIRS_FOR_STRAYS:
        return source, target
    design = _affine_design(source)
    kept = np.ones(len(source), bool)
    for _ in range(TRIMMING_ROUNDS):
        affine = np.linalg.lstsq(design[kept], target[kept], rcond=None)[0]
        residual_s = (target - design @ affine)[:, 1]
        kept = abs(residual_s) <= np.quantile(abs(residual_s), KEPT_SHARE)
    source_turn_s = mine.turn @ affine[1:, 1]
    turned_s = residual_s[:, None] - STRAY_TURNS[:, 0] * source_turn_s + STRAY_TURNS[:, 1] * theirs.turn[1]
    turns = STRAY_TURNS[np.argmin(abs(turned_s) * STRAY_PENALTIES, axis=1)]
    return source + turns[:, :1] * mine.turn, target + turns[:, 1:] * theirs.turn
