"""Which component each detected peak of a run is."""

import numpy as np

from ...domain.arrays import Floats, Ints
from ..tracking.tracks import NO_PEAK
from .peak_model import PLACE, sigmas_of
from .run_fit import RunFit

# A detected apex lies within this many standard deviations of its component.
CLAIM_SIGMAS = 2.5


def claim_peaks(fit: RunFit, owner: Ints, owners: int) -> tuple[Ints, Floats]:
    """Give each detected peak to whoever has the most signal at its apex. Who gets several keeps the highest.

    Args:
        fit: A finished fit.
        owner: For each component, which of `owners` it belongs to; negative for none.
        owners: Their count.

    Returns:
        Per owner: the index of its peak or NO_PEAK, and its share of the fitted signal at that apex, or NaN.
    """
    canvas, peaks = fit.canvas, fit.run.peaks
    sigmas = sigmas_of(fit.peaks) * canvas.pixel
    reach = CLAIM_SIGMAS * np.percentile(sigmas, 99, axis=0)
    pairs = canvas.frame.pairs(canvas.frame.to_grid(peaks.points), canvas.to_places(fit.peaks[:, PLACE]), reach)
    distance = np.hypot(*(pairs.offset / sigmas[pairs.second]).T)
    signal = fit.tops[pairs.second] * np.exp(-(distance**2) / 2)
    total = np.bincount(pairs.first, signal, len(peaks))

    usable = (distance < CLAIM_SIGMAS) & (signal > 0) & (owner[pairs.second] >= 0)
    keys, key_of = np.unique(pairs.first[usable] * owners + owner[pairs.second[usable]], return_inverse=True)
    peak, claimant = np.divmod(keys, owners)
    share = np.bincount(key_of, signal[usable], len(keys)) / total[peak]
    best = np.argsort(-share, kind="stable")
    best = best[np.unique(peak[best], return_index=True)[1]]
    best = best[np.argsort(peaks.height[peak[best]], kind="stable")]  # The highest is written last.
    members, certainty = np.full(owners, NO_PEAK), np.full(owners, np.nan)
    members[claimant[best]] = peak[best]
    certainty[claimant[best]] = share[best]
    return members, certainty
