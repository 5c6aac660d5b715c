"""Two peak tables, made ready for comparison."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Points
from ...domain.peaks import Peaks
from ...domain.spectra import Spectra
from .transform import Transform
from .wrapping import Wrapping, period_of

# Smaller peaks than these add time and no precision. Spectra are compared all against all, so fewer are taken.
MOST_PEAKS, MOST_WITH_SPECTRA = 6000, 3000
# Large peaks crowd along other lines than small ones, so density is measured among the peaks up to each rank.
DENSITY_RANKS = (32, 128, 512, MOST_PEAKS)
# How fast the odds of a pair rise with the cosine of its spectra, and the share of pairs whose spectra mislead.
SPECTRAL_SHARPNESS, MISLEADING_SPECTRA = 15.0, 0.1


@dataclass(frozen=True)
class Pattern:
    """The largest peaks of a run, largest first, so that a peak's index is its rank. In 1D GC, rt2 is 0."""

    index: Ints
    """Where each is in the run's own table."""
    points: Points
    wrapping: Wrapping
    has_sizes: bool
    scatter: Floats
    """A first guess at how precisely an apex is placed, in each dimension."""
    least_scatter: Floats

    @classmethod
    def of(cls, peaks: Peaks, period_s: float | None, is_1d: bool, most: int) -> Self:
        """Rank peaks by volume, or else by height."""
        points = np.column_stack([peaks.rt1_min, np.zeros(len(peaks)) if is_1d else peaks.rt2_s])
        size = peaks.volume if np.isfinite(peaks.volume).any() else peaks.height
        # Ties are broken by position but out of elution order: the table's order must not matter, nor one end lead.
        order = np.lexsort([np.sin(1e4 * points.sum(axis=1)), -np.nan_to_num(size, nan=-np.inf)])
        index = order[np.isfinite(points[order]).all(axis=1)][:most]
        points = points[index]
        modulation = np.array([1 / 60, 0.05]) * (period_s or 5.0)
        widths = np.array([_median(peaks.width1_min[index]), _median(peaks.width2_s[index])])
        scatter = 0.1 * np.where(widths > 0, widths, modulation * [2, 1])
        least = np.maximum(scatter / 5, 0.4 * np.array([_step(times) for times in points.T]))
        if period_s and _on_modulations(points[:, 0], period_s / 60):
            least[0] = 0.4 * period_s / 60
        scatter = np.maximum(scatter, least)
        wrapping = Wrapping(None if is_1d else period_of(peaks.points, period_s))
        return cls(index, points, wrapping, len(np.unique(size[index])) > 1, scatter, least)

    def __len__(self) -> int:
        return len(self.index)

    def moved(self, guess: Transform, turns: int = 0) -> Points:
        """The true retention times that a transform gives the peaks, if they have wrapped `turns` times more."""
        return np.nan_to_num(guess.forward_unwrapped(guess.source.unwrap(self.points) + turns * guess.source.turn))


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else 0.0


def _step(values: Floats) -> float:
    """What times are rounded to, if so coarsely that many are equal; else 0."""
    gaps = np.diff(np.sort(values))
    apart = gaps[gaps > 1e-6]
    return float(np.quantile(apart, 0.1)) if 20 <= len(apart) < 0.8 * len(gaps) else 0.0


def _on_modulations(values: Floats, step: float) -> bool:
    """Whether times are whole modulations apart, as most vendors give them."""
    times, lag = np.sort(values), len(values) // 20 + 1
    return len(times) > 2 and bool(np.cos(2 * np.pi * (times[lag:] - times[:-lag]) / step).mean() > 0.8)


class Field(NamedTuple):
    """The target's peaks in elution order, with what a match to each is worth. Compiled code reads it."""

    rt1_min: Floats
    rt2_s: Floats
    rank: Ints
    place: Ints
    """Where the peak of each rank is in these arrays."""
    density: Floats
    """Peaks per minute and second around each, if all were spread as those of its size are."""
    likeness: NDArray[np.float32]
    """By source and target rank, the odds that spectra give to a pair; empty without spectra."""
    period_s: float
    """0 if nothing wraps around."""
    has_sizes: bool
    is_1d: bool


def field_of(source: Pattern, target: Pattern, spectra: tuple[Spectra, Spectra] | None, is_1d: bool) -> Field:
    """The target, as the source's peaks will be looked for in it."""
    order = np.argsort(target.points[:, 0], kind="stable")
    likeness = np.empty((0, 0), np.float32)
    if spectra:
        likeness = _likeness(spectra[0].take(source.index), spectra[1].take(target.index), target.points)
    rt1, rt2 = (np.ascontiguousarray(times) for times in target.points[order].T)
    density, period = _density(target.points, is_1d)[order], float(target.wrapping.period_s or 0)
    has_sizes = source.has_sizes and target.has_sizes
    return Field(rt1, rt2, order, np.argsort(order), density, likeness, period, has_sizes, is_1d)


def _density(points: Points, is_1d: bool) -> Floats:
    """From each peak's nearest neighbours, both in a round and in a flat oval, since families elute in thin bands."""
    size = np.maximum(np.ptp(points, axis=0), 0.5)
    density = np.full(len(points), len(points) / (size[0] if is_1d else size.prod()) / 2)
    for first, last in zip((0, *DENSITY_RANKS), DENSITY_RANKS, strict=False):
        among = points[:last]
        if first >= len(points) or len(among) < 4:
            break
        k = min(5, len(among) - 1)
        for flatness in (1, 8) if last < MOST_PEAKS and not is_1d else (1,):
            unit = size * [flatness, 1]
            tree = KDTree(among / unit, balanced_tree=False)
            reach = np.maximum(tree.query(among[first:] / unit, [k + 1])[0][:, 0], 1e-6)
            room = 2 * reach * unit[0] if is_1d else np.pi * reach**2 * unit.prod()
            density[first:last] = np.maximum(density[first:last], k / room * len(points) / len(among))
    return density


def _likeness(source: Spectra, target: Spectra, points: Points) -> NDArray[np.float32]:
    """How much better a target's spectrum fits than those of all its peaks, or of its neighbours, do on average."""
    source, target = source.nominal(), target.nominal()
    masses = np.union1d(source.mz, target.mz)
    mine, theirs = _unit_vectors(source, masses), _unit_vectors(target, masses)
    fit = np.exp(np.float32(SPECTRAL_SHARPNESS) * (theirs @ mine.T - 1))
    usual = fit.mean(axis=0, keepdims=True)
    if len(points) > 50:  # Bleed and homologues make the peaks of a region alike, whatever the sample.
        scaled = points / np.maximum(np.ptp(points, axis=0), 0.5) / [4, 1]
        near = KDTree(scaled).query(scaled, range(2, 14))[1]
        rows = np.arange(len(points) + 1) * near.shape[1]
        average = sparse.csr_array((np.full(near.size, 1 / near.shape[1], np.float32), near.ravel(), rows))
        usual = np.maximum(usual, average @ fit[: average.shape[1]])
    likeness = MISLEADING_SPECTRA + (1 - MISLEADING_SPECTRA) * fit / usual
    likeness[~theirs.any(axis=1)] = 1
    likeness[:, ~mine.any(axis=1)] = 1
    return np.ascontiguousarray(likeness.T, np.float32)


def _unit_vectors(spectra: Spectra, masses: Floats) -> NDArray[np.float32]:
    """Weighted as in the NIST match factor, whose first term is the square of their dot product."""
    vectors = np.zeros((len(spectra), len(masses)), np.float32)
    vectors[spectra.owner, np.searchsorted(masses, spectra.mz)] = np.sqrt(spectra.mz * spectra.intensity)
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30), np.float32)
