"""The peaks of a run that could be each of a template's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Mask, Points
from ...domain.peaks import Peaks
from ...domain.spectra import Spectra
from ...domain.template import parse_qualifiers
from ...parameters.match import MatchParameters
from ..peaks.neighbours import near_pairs
from ..spectra.match_factor import match_factors

# A spectrum that scores this much less than another is e times less likely to be the compound's.
MATCH_FACTOR_SCALE = 50.0
# A fitting spectrum that no neighbour shares is taken to be this much rarer than the window alone can show.
RARITY = 10.0


@dataclass(frozen=True)
class Candidates:
    """One element per pair of a target and a peak in its window."""

    target: Ints
    peak: Ints
    offset: Points
    """The peak's position less the target's, across the wrap-around edge where that is nearer."""
    factors: Floats
    """Match and reverse match factor; NaN where spectra were not compared."""
    odds: Floats
    """How much more likely than chance the pair is, before its distance is known."""


def find_candidates(
    expected: Points,
    spectra: Spectra | None,
    qualifiers: Sequence[str | None],
    run: Peaks,
    period_s: float | None,
    window: Floats,
    parameters: MatchParameters,
) -> Candidates:
    """Peaks within `window` of each expected position whose spectra (in whole masses) meet the constraints.

    An unknown `rt2_s` on either side constrains nothing; nor do spectra and qualifiers if the run has no spectra.
    """
    near = near_pairs(expected, run.points, window, period_s, is_box=True)
    target, peak, offset = near.sought, near.found, near.offset
    factors, kept = np.full((len(target), 2), np.nan), np.ones(len(target), bool)
    if run.spectra is not None:
        kept = _qualify(qualifiers, run.spectra, target, peak)
        if spectra is not None:
            compared = kept & (np.diff(spectra.offsets)[target] > 0)
            pairs = np.column_stack([peak[compared], target[compared]])
            factors[compared] = np.column_stack(match_factors(run.spectra, spectra, pairs))
            kept &= ~(factors < [parameters.min_match_factor, parameters.min_reverse_match_factor]).any(axis=1)
    target, peak, offset, factors = target[kept], peak[kept], offset[kept], factors[kept]
    score, best = np.nan_to_num(factors.mean(axis=1)), np.zeros(len(expected))
    np.maximum.at(best, target, score)
    likeness = np.exp((score - best[target]) / MATCH_FACTOR_SCALE)
    rivals = np.bincount(target, likeness)[target] - np.isfinite(factors[:, 0]) * (1 - 1 / RARITY)
    return Candidates(target, peak, offset, factors, likeness / rivals)


def _qualify(qualifiers: Sequence[str | None], spectra: Spectra, target: Ints, peak: Ints) -> Mask:
    passed = np.ones(len(target), bool)
    for pair in np.flatnonzero(np.array([text is not None for text in qualifiers])[target]):
        spectrum = spectra[peak[pair]]
        for mz, over_mz, low, high in parse_qualifiers(qualifiers[target[pair]]):
            ion, base = (spectrum.intensity[spectrum.mz == mass].sum() for mass in (mz, over_mz))
            passed[pair] &= base > 0 and low * base <= ion <= high * base
    return passed
