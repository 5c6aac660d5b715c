"""The peaks of a run that could be each of a template's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Mask, Points
from ...domain.peaks import Peaks
from ...domain.spectra import Spectra
from ...domain.template import parse_qualifiers
from ...parameters.match import MatchParameters
from ..peaks.likeness import label_odds, tags_of
from ..peaks.neighbours import NearPairs, near_pairs
from ..spectra.match_factor import match_factors

# A spectrum that scores this much less than another is e times less likely to be the compound's.
MATCH_FACTOR_SCALE = 50.0
# A fitting spectrum that no neighbour shares is taken to be this much rarer than the window alone can show.
RARITY = 10.0


@dataclass(frozen=True)
class InWindow:
    """One element per pair of a target and a peak in its window."""

    target: Ints
    peak: Ints
    offset: Points
    """The peak's position less the target's, across the wrap-around edge where that is nearer."""
    factors: Floats
    """Match and reverse match factor; NaN where spectra were not compared."""
    odds: Floats
    """Those of spectra and labels, divided by the density of such peaks per minute and second."""


def find_candidates(
    targets: Peaks,
    qualifiers: Sequence[str | None],
    run: Peaks,
    period_s: float | None,
    window: Floats,
    parameters: MatchParameters,
) -> InWindow:
    """The peaks around each target whose spectra meet the constraints.

    Args:
        targets: At their expected positions. Spectra, here and in the run, are in whole masses.
        qualifiers: Each target's ion ratios. Like spectra, they constrain nothing if the run has no spectra.
        run: The peaks that are searched.
        period_s: The period with which their positions wrap around.
        window: Its half-widths in minutes and seconds. An unknown `rt2_s` on either side constrains nothing.
        parameters: The lowest match factors.
    """
    near = near_pairs(targets.points, run.points, window, period_s, is_box=True)
    factors = np.full((len(near.sought), 2), np.nan)
    if run.spectra is not None:
        kept = _qualify(qualifiers, run.spectra, near.sought, near.found)
        if targets.spectra is not None:
            compared = kept & (np.diff(targets.spectra.offsets)[near.sought] > 0)
            pairs = np.column_stack([near.found[compared], near.sought[compared]])
            factors[compared] = np.column_stack(match_factors(run.spectra, targets.spectra, pairs))
            kept &= ~(factors < [parameters.min_match_factor, parameters.min_reverse_match_factor]).any(axis=1)
        near = near.take(kept)
        factors = factors[kept]

    # Chance would put each of the peaks that look as much like the target anywhere in the window.
    is_compared = np.isfinite(factors[:, 0])
    score = np.nan_to_num(factors.mean(axis=1))
    best = np.zeros(len(targets))
    np.maximum.at(best, near.sought, score)
    likeness = np.exp((score - best[near.sought]) / MATCH_FACTOR_SCALE)
    rivals = np.bincount(near.sought, likeness)[near.sought] - is_compared * (1 - 1 / RARITY)
    area = np.where(np.isnan(near.offset), 1, 2 * window).prod(axis=1)
    by_labels = np.where(is_compared, 1, _label_odds(targets, run, near))
    return InWindow(near.sought, near.found, near.offset, factors, by_labels * likeness * area / rivals)


def _label_odds(targets: Peaks, run: Peaks, near: NearPairs) -> Floats:
    mine, theirs = tags_of([targets.labels, run.labels], [targets.points, run.points])
    mine = {kind: tags.take(near.sought) for kind, tags in mine.items()}
    theirs = {kind: tags.take(near.found) for kind, tags in theirs.items()}
    return np.asarray(label_odds(mine, theirs), float)


def _qualify(qualifiers: Sequence[str | None], spectra: Spectra, target: Ints, peak: Ints) -> Mask:
    passed = np.ones(len(target), bool)
    for pair in np.flatnonzero(np.array([text is not None for text in qualifiers])[target]):
        spectrum = spectra[peak[pair]]
        for mz, over_mz, low, high in parse_qualifiers(qualifiers[target[pair]]):
            ion, base = (spectrum.intensity[spectrum.mz == mass].sum() for mass in (mz, over_mz))
            passed[pair] &= base > 0 and low * base <= ion <= high * base
    return passed
