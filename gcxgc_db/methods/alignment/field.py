"""The run in which partners are looked for, with what a match to each of its peaks is worth."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...domain.arrays import Floats, Ints, Points
from ...domain.peaks import Peaks
from ...domain.spectra import Spectra
from ..peaks.likeness import UNKNOWN, Tags, extent, label_odds, local_density, surrounding, tags_of
from .pattern import Pattern

# Large peaks crowd along other lines than small ones, so density is measured among the peaks up to each rank.
DENSITY_RANKS = (32, 128, 512)
# How fast the odds of a pair rise with the cosine of its spectra, and the share of pairs whose spectra mislead.
SPECTRAL_SHARPNESS = 15.0
MISLEADING_SPECTRA = 0.1


class Field(NamedTuple):
    """The target's peaks in elution order. Compiled code reads it."""

    rt1_min: Floats
    rt2_s: Floats
    rank: Ints
    place: Ints
    """Where the peak of each rank is in these arrays."""
    density: Floats
    """Peaks per minute and second around each, if all were spread as those of its size are."""
    likeness: NDArray[np.float32]
    """By source and target rank, the odds that spectra and labels give to a pair; empty if there are none."""
    period_s: float
    """0 if nothing wraps around."""
    size_rank: Ints
    """By source rank, the target rank that its size suggests; empty if the target has no sizes."""
    is_1d: bool


@dataclass(frozen=True)
class Side:
    """A pattern, with the spectra and labels of its peaks by rank, as far as the other run has any to compare."""

    pattern: Pattern
    spectra: Spectra | None
    tags: dict[str, Tags]

    @classmethod
    def pair(cls, runs: tuple[Peaks, Peaks], patterns: tuple[Pattern, Pattern]) -> tuple[Self, Self]:
        """The two sides of a comparison."""
        ranked = [run.take(pattern.index) for run, pattern in zip(runs, patterns, strict=True)]
        tags = tags_of([each.labels for each in ranked], [pattern.points for pattern in patterns])
        has_spectra = all(each.spectra is not None for each in ranked)
        spectra = [each.spectra.nominal() if each.spectra and has_spectra else None for each in ranked]
        return cls(patterns[0], spectra[0], tags[0]), cls(patterns[1], spectra[1], tags[1])

    def namesakes(self, other: Self) -> Ints:
        """The ranks of the peaks whose name each side gives to exactly one peak."""
        if "name" not in self.tags:
            return np.empty(0, np.int64)
        mine = self.tags["name"].code
        is_single = mine != UNKNOWN
        for side in (self, other):
            codes, counts = np.unique(side.tags["name"].code, return_counts=True)
            is_single &= np.isin(mine, codes[counts == 1])
        return np.flatnonzero(is_single)


def field_of(source: Side, target: Side, is_1d: bool) -> Field:
    """The target, as the source's peaks will be looked for in it."""
    points = target.pattern.points
    order = np.argsort(points[:, 0], kind="stable")
    return Field(
        rt1_min=points[order, 0],
        rt2_s=points[order, 1],
        rank=order,
        place=np.argsort(order),
        density=_density(np.asarray(points, float).tobytes(), is_1d)[order],
        likeness=_likeness(source, target),
        period_s=float(target.pattern.wrapping.period_s or 0),
        size_rank=_size_rank(source.pattern, target.pattern),
        is_1d=is_1d,
    )


def _size_rank(source: Pattern, target: Pattern) -> Ints:
    if not target.has_sizes:
        return np.empty(0, np.int64)
    # A list of positions without sizes is one of compounds that somebody could see, so of rather large peaks.
    ranks = np.arange(len(source)) if source.has_sizes else np.full(len(source), 2 * len(source))
    return np.minimum(ranks, len(target)).astype(np.int64)


@lru_cache(4)  # Most runs are aligned to the same target.
def _density(packed_points: bytes, is_1d: bool) -> Floats:
    points = np.frombuffer(packed_points).reshape(-1, 2)
    size = extent(points)
    density = local_density(points, size, is_1d, follows_bands=False)
    for rank in reversed(DENSITY_RANKS):
        among = points[:rank]
        density[:rank] = local_density(among, size, is_1d) * len(points) / len(among)
    return density


def _likeness(source: Side, target: Side) -> NDArray[np.float32]:
    if source.spectra is None or target.spectra is None:
        if not source.tags:
            return np.empty((0, 0), np.float32)
        spectral_odds = None
    else:
        spectral_odds = _spectral_odds(source.spectra, target.spectra, target.pattern.points)
    as_column = np.arange(len(source.pattern))[:, None]
    rows = {kind: tags.take(as_column) for kind, tags in source.tags.items()}
    return np.ascontiguousarray(label_odds(rows, target.tags, spectral_odds), np.float32)


def _spectral_odds(source: Spectra, target: Spectra, points: Points) -> NDArray[np.float32]:
    """How much better a target's spectrum fits than those of all its peaks, or of its neighbours, do on average.

    It has a row per source peak, and is NaN where either peak has no spectrum.
    """
    masses = np.union1d(source.mz, target.mz)
    mine = _unit_vectors(source, masses)
    theirs = _unit_vectors(target, masses)
    fit = np.exp(np.float32(SPECTRAL_SHARPNESS) * (theirs @ mine.T - 1))
    usual = fit.mean(axis=0, keepdims=True)
    if (around := surrounding(points)).size:
        weights = np.full(around.size, 1 / around.shape[1], np.float32)
        rows = np.arange(len(points) + 1) * around.shape[1]
        average = sparse.csr_array((weights, around.ravel(), rows), shape=(len(points), len(points)))
        usual = np.maximum(usual, average @ fit)
    odds = MISLEADING_SPECTRA + (1 - MISLEADING_SPECTRA) * fit / usual
    odds[~theirs.any(axis=1)] = np.nan
    odds[:, ~mine.any(axis=1)] = np.nan
    return np.asarray(odds.T, np.float32)


def _unit_vectors(spectra: Spectra, masses: Floats) -> NDArray[np.float32]:
    """Weighted as in the NIST match factor, whose first term is the square of their dot product."""
    vectors = np.zeros((len(spectra), len(masses)), np.float32)
    vectors[spectra.owner, np.searchsorted(masses, spectra.mz)] = np.sqrt(spectra.mz * spectra.intensity)
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30), np.float32)
