"""Extending a match of the largest peaks to all of them, across the wrap-around edge."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...domain.arrays import Floats, Ints, Points
from .fitting import Pairs, Regression
from .partners import best_partners
from .pattern import Field, Pattern
from .search import Match, robust_scatter
from .surface import DRIFT, Basis, box_around

MOST_ROUNDS = 15
# The least probability at which a pair is an anchor.
SURE = 0.6
# As a share of the period, the scatter up to which places tell one turn from another.
PRECISE = 0.01
# Cells of the map of where anchors lie: along the run, and per period.
CELLS = (16, 24)
# Near anchors a peak always has this chance of a partner, or they could not spread.
LEAST_CHANCE, NEAR = 0.02, 1e-3
# So many of a run's peaks are too few, and too likely to have a partner, for one to be found by coincidence.
LARGE_PEAKS = 100


@dataclass(frozen=True)
class Anchors:
    """The peaks that are paired in the end."""

    ranks: Ints
    """Source and target rank."""
    turns: Ints
    """What was added to each source peak's first guess at its turns."""
    pairs: Pairs


def refine(match: Match, source: Pattern, target: Pattern, field: Field, strays: Points) -> Anchors:
    """Fit, pair all peaks, and fit again until no more are gained.

    Each peak is tried with one turn less and one more too, and takes the turn under which it has a partner. So the
    anchors spread across the edge of the modulation as far as the sample does, even in among peaks that did not wrap.
    `strays` are where such peaks of a similar run came to lie, in the target's true retention times.
    """
    turns = (-1, 0, 1) if source.wrapping.period_s else (0,)
    sheets, home, count = np.array([source.moved(match.guess, each) for each in turns]), turns.index(0), len(source)
    box, least_scatter = box_around(sheets[home], target.points), np.maximum(source.least_scatter, target.least_scatter)
    # Between set-ups, its spectrum or size can vouch for a peak that wrapped far from anchors, if places are precise.
    is_precise, roaming = match.scatter[1] < PRECISE * (source.wrapping.period_s or 0), 0
    if is_precise and (match.guess.shifts or match.prior is not DRIFT):
        roaming = count if field.likeness.size else LARGE_PEAKS * field.has_sizes
    basis, everywhere = Basis.spline(box), sheets.reshape(-1, 2)
    deviations = match.prior.deviations(basis, 2.0)
    ranks, chosen = match.pairs, home * count + match.pairs[:, 0]
    pairs = Pairs(everywhere[chosen], match.seen_at[ranks[:, 0]], np.ones(len(ranks)), match.scatter, box)
    design, cells = basis.design(pairs.source), _Cells(sheets, box, strays, roaming)
    chance = cells.chance(chosen, len(match.partners))
    for _ in range(MOST_ROUNDS):
        coefficients, covariance = Regression(basis, pairs, design).posterior(deviations)
        tried = np.flatnonzero(chance)
        design = basis.design(everywhere[tried])
        expected = everywhere[tried] + design @ coefficients
        doubt = np.ascontiguousarray(np.einsum("dnp,np->nd", design @ covariance, design) * pairs.scatter**2)
        # An anchor must not vouch for itself: judge it by where the others put it.
        own = np.searchsorted(tried, chosen)
        freedom = np.maximum(1 - doubt[own] / pairs.scatter**2 * pairs.weights[:, None], 1e-6)
        expected[own], doubt[own] = pairs.target - (pairs.target - expected[own]) / freedom, doubt[own] / freedom
        partners, found = best_partners(field, tried % count, expected, doubt, pairs.scatter)
        odds, total = found[:, :2].T * chance[tried]
        alone = np.maximum(1 - chance.reshape(-1, count).sum(axis=0), 0.1)
        probability = odds / (np.bincount(tried % count, total, count) + alone)[tried % count]
        sure = np.flatnonzero(probability > SURE)
        sure = sure[np.argsort(-odds[sure], kind="stable")]
        sure = np.sort(sure[np.unique(partners[sure], return_index=True)[1]])
        if len(sure) < max(len(ranks) / 2, 1):
            break
        before, chosen, design = chosen, tried[sure], design[sure]
        ranks, chance = np.column_stack([chosen % count, partners[sure]]), cells.chance(chosen, count)
        residuals, weights = found[sure, 2:4], probability[sure] / found[sure, 4]
        scatter = robust_scatter(residuals, pairs.scatter, least_scatter)
        pairs = Pairs(everywhere[chosen], expected[sure] + residuals, weights, scatter, box)
        gained = np.setdiff1d(chosen, before, assume_unique=True)
        if len(gained) <= 0.03 * len(chosen) and (gained // count != home).sum() <= 0.002 * len(chosen):
            break
    return Anchors(ranks, chosen // count - home, pairs)


class _Cells:
    """A coarse map of the source in true retention times, on which each peak lies once for each of its turns.

    The first `roaming` peaks have a chance under every turn, and the others only near anchors or `strays`.
    """

    def __init__(self, sheets: Floats, box: Floats, strays: Points, roaming: int) -> None:
        period_s = np.median(sheets[2, :, 1] - sheets[1, :, 1]) if len(sheets) > 1 else np.ptp(box[:, 1])
        low = np.array([box[0, 0], sheets[..., 1].min()])
        size = np.array([np.ptp(box[:, 0]), max(period_s, 0.1)]) / CELLS
        self._shape = np.array([CELLS[0], int(np.ptp(sheets[..., 1]) / size[1]) + 1])
        self._cell, stray_cells = (
            np.clip(((points - low) / size).astype(np.int64), 0, self._shape - 1) @ [self._shape[1], 1]
            for points in (sheets, strays)
        )
        self._may_stray = (self._around(stray_cells) > NEAR) | (np.arange(sheets.shape[1]) < roaming)

    def chance(self, paired: Ints, among: int) -> Floats:
        """For each peak and turn, the chance of a partner: the share of the peaks around it that have one.

        So coincidences die out where no real pairs are. Only the first `among` peaks have been tried.
        """
        anchors, peaks = self._around(self._cell.ravel()[paired]), self._around(self._cell[:, :among].ravel())
        usual = np.zeros(self._cell.shape)
        usual[len(usual) // 2] = min(len(paired) / among, 0.9)
        chance = (anchors + 0.1 * usual) / (peaks + 0.1)
        return np.asarray(
            np.where((anchors > NEAR) | self._may_stray | (usual > 0), np.maximum(chance, LEAST_CHANCE), 0).ravel()
        )

    def _around(self, cells: Ints) -> Floats:
        counts = np.bincount(cells, minlength=self._shape.prod()).reshape(self._shape).astype(float)
        return np.asarray(ndimage.gaussian_filter(counts, (0.8, 2), mode="constant").ravel()[self._cell])
