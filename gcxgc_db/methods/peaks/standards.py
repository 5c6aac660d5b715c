"""Finding known compounds among a run's peaks, from where they are expected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...domain.arrays import Floats, Ints, Mask
from ...domain.image import offsets
from ...domain.peaks import Peaks
from ..spectra.match_factor import match_factors

MISSING = -1
# Among peaks of at least this share of the largest in the window, the nearest wins. Smaller ones must be nearer still.
SUBSTANTIAL = 0.2
# What lying at the edge of the window costs. Being smaller than substantial by a factor of e costs 1.
DISTANCE_COST = 6.0
# A runner-up whose cost is within this of the winner's leaves the choice in doubt.
DOUBT = 0.7
# The cost of a peak that cannot be the standard. The assignment needs it finite.
UNFIT = 1e6
# The size of a peak that has none.
LEAST_SIZE = 1e-30


@dataclass(frozen=True)
class Sought:
    """A standard, as it is expected in one run."""

    point: Floats
    window: Floats
    """The radii of the oval in which it may lie."""
    bystanders: Peaks | None = None
    """Other peaks that are known to lie nearby, placed in this run."""
    example: Peaks | None = None
    """Its one peak in another run, for the spectrum."""


@dataclass(frozen=True)
class Located:
    """One element per standard."""

    peak: Ints
    """An index into the run's peaks, or MISSING."""
    is_doubtful: Mask


def sizes(peaks: Peaks) -> Floats:
    """Volumes, or else heights; a table that has neither makes all peaks equal."""
    known = peaks.volume if np.isfinite(peaks.volume).any() else peaks.height
    return np.fmax(known, LEAST_SIZE)


def locate_standards(
    peaks: Peaks, sought: Sequence[Sought], period_s: float | None, min_match_factor: float = 0
) -> Located:
    """Give each standard the peak that suits it best, and no peak to two of them.

    Args:
        peaks: One run's peaks.
        sought: The standards, as they are expected in that run.
        period_s: Its modulation period, or None in 1D GC.
        min_match_factor: Where there are spectra, a peak must match the standard's example this well, from 0 to 999.

    Returns:
        Each standard's peak, and whether another would have suited it nearly as well.
    """
    costs = [_costs(peaks, each, period_s, min_match_factor) for each in sought]
    candidates = np.array(sorted({peak for cost in costs for peak in cost}), int)
    matrix = np.array([[cost.get(peak, UNFIT) for peak in candidates.tolist()] for cost in costs], float)
    chosen = np.full(len(sought), MISSING)
    is_doubtful = np.zeros(len(sought), bool)
    for row, column in zip(*linear_sum_assignment(matrix), strict=True):
        if matrix[row, column] < UNFIT:
            chosen[row] = candidates[column]
    for row in np.flatnonzero(chosen != MISSING):
        rivals = [cost for peak, cost in costs[row].items() if peak not in chosen]
        is_doubtful[row] = min(rivals, default=np.inf) < costs[row][chosen[row]] + DOUBT
    return Located(chosen, is_doubtful)


def _costs(peaks: Peaks, sought: Sought, period_s: float | None, min_match_factor: float) -> dict[int, float]:
    """How badly each peak that could be the standard suits it."""
    step = offsets(peaks.points, sought.point, period_s) / sought.window
    distance = np.hypot(*step.T)
    size = sizes(peaks)
    near = np.flatnonzero(distance < 1)
    if sought.bystanders is not None:
        # A peak that sits where another of its size is known to be is that other one, even if the standard is missing.
        theirs = offsets(sought.bystanders.points, sought.point, period_s) / sought.window
        apart = np.linalg.norm(step[near, None] - theirs, axis=2)
        alike = sizes(sought.bystanders) > SUBSTANTIAL * size[near, None]
        near = near[~(alike & (apart < distance[near, None] / 2)).any(axis=1)]
    example = None if sought.example is None else sought.example.spectra
    if near.size and peaks.spectra is not None and example is not None and len(example.mz):
        spectra = peaks.spectra.take(near)
        pairs = np.column_stack([np.arange(len(near)), np.zeros(len(near), int)])
        likeness = np.maximum(*match_factors(spectra.nominal(), example.nominal(), pairs))
        near = near[(likeness >= min_match_factor) | (np.diff(spectra.offsets) == 0)]
    smallness = np.log(np.maximum(SUBSTANTIAL * size[near].max(initial=0) / size[near], 1))
    return dict(zip(near.tolist(), (DISTANCE_COST * distance[near] ** 2 + smallness).tolist(), strict=True))
