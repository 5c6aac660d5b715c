"""Extending a match of the largest peaks to all of them, across the wrap-around edge."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...domain.arrays import Floats, Ints, Points
from .fitting import Pairs, Regression
from .partners import best_partners
from .pattern import Field, Pattern
from .search import Match, robust_scatter
from .surface import Basis, box_around

MOST_ROUNDS = 15
# The least probability at which a pair is an anchor.
SURE = 0.6
# Cells of the map of where anchors lie: along the run, and per period.
CELLS = (12, 24)


@dataclass(frozen=True)
class Anchors:
    """The peaks that are paired in the end."""

    ranks: Ints
    """Source and target rank."""
    turns: Ints
    """What was added to each source peak's first guess at its turns."""
    pairs: Pairs


def refine(match: Match, source: Pattern, target: Pattern, field: Field) -> Anchors:
    """Fit, pair all peaks, and fit again until no more are gained.

    Each peak is tried with one turn less and one more too, and takes the turn under which it has a partner. So the
    anchors spread across the edge of the modulation as far as the sample does, even in among peaks that did not wrap.
    """
    sheets = np.array(
        [source.moved(match.guess, turns) for turns in ((-1, 0, 1) if source.wrapping.period_s else (0,))]
    )
    box = box_around(sheets[len(sheets) // 2], target.points)
    least_scatter = np.maximum(source.least_scatter, target.least_scatter)
    home, count = len(sheets) // 2, sheets.shape[1]
    basis, everywhere = Basis.spline(box), sheets.reshape(-1, 2)
    deviations = match.prior.deviations(basis, 2.0)
    ranks, chosen = match.pairs, home * count + match.pairs[:, 0]
    pairs = Pairs(everywhere[chosen], match.seen_at[ranks[:, 0]], np.ones(len(ranks)), match.scatter, box)
    design, share = basis.design(pairs.source), min(len(ranks) / len(match.partners), 0.9)
    for _ in range(MOST_ROUNDS):
        coefficients, covariance = Regression(basis, pairs, design).posterior(deviations)
        chance = _chance_of_turns(sheets, pairs.source, box).ravel()
        tried = np.flatnonzero(chance > 0.002)
        design = basis.design(everywhere[tried])
        expected = everywhere[tried] + design @ coefficients
        doubt = np.ascontiguousarray(np.einsum("dnp,np->nd", design @ covariance, design) * pairs.scatter**2)
        partners, found = best_partners(field, tried % count, expected, doubt, pairs.scatter)
        odds, total = found[:, :2].T * share * chance[tried]
        probability = odds / (np.bincount(tried % count, total, count) + 1 - share)[tried % count]
        sure = np.flatnonzero(probability > SURE)
        sure = sure[np.argsort(-odds[sure], kind="stable")]
        sure = np.sort(sure[np.unique(partners[sure], return_index=True)[1]])
        if len(sure) < max(len(ranks) / 2, 1):
            break
        before, chosen, design = chosen, tried[sure], design[sure]
        ranks, share = np.column_stack([chosen % count, partners[sure]]), min(len(sure) / count, 0.9)
        residuals, weights = found[sure, 2:4], probability[sure] / found[sure, 4]
        scatter = robust_scatter(residuals, pairs.scatter, least_scatter)
        pairs = Pairs(everywhere[chosen], expected[sure] + residuals, weights, scatter, box)
        gained = np.setdiff1d(chosen, before, assume_unique=True)
        if len(gained) <= 0.03 * len(chosen) and (gained // count != home).sum() <= 0.002 * len(chosen):
            break
    return Anchors(ranks, chosen // count - home, pairs)


def _chance_of_turns(sheets: Floats, anchors: Points, box: Floats) -> Floats:
    """For each peak, how likely each of its turns is, from how many anchors lie around it under that turn."""
    if len(sheets) == 1:
        return np.ones(sheets.shape[:2])
    period_s = max(np.median(sheets[2, :, 1] - sheets[1, :, 1]), 0.1)
    low, size = np.array([box[0, 0], sheets[..., 1].min()]), np.array([np.ptp(box[:, 0]), period_s]) / CELLS
    shape = np.array([CELLS[0], int(np.ptp(sheets[..., 1]) / size[1]) + 1])

    def cell(points: Floats) -> Ints:
        index = np.clip(((points - low) / size).astype(np.int64), 0, shape - 1)
        return np.asarray(index[..., 0] * shape[1] + index[..., 1])

    counts = np.bincount(cell(anchors), minlength=shape.prod()).reshape(shape).astype(float)
    crowd = ndimage.gaussian_filter(counts, (1, 2), mode="constant").ravel()[cell(sheets)]
    crowd[1] += 0.01
    # A dense band must not hide the few peaks that have wrapped into it.
    crowd = np.sqrt(crowd * (crowd > 1e-3))
    return np.asarray(crowd / crowd.sum(axis=0))
