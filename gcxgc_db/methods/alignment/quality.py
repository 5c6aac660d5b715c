"""How good an alignment is."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ...domain.arrays import Floats, Points


@dataclass(frozen=True)
class Quality:
    """What is unknown is NaN."""

    share_matched: float
    """Anchors, as a share of the peaks of the run that has fewer."""
    coverage: float
    """The share of the run's peaks that anchors surround. For the others, the transform is extrapolated."""
    log10_odds: float
    """For the runs sharing these peaks, against chance."""
    before: Floats
    """The anchors' median distance from their partners, in minutes and in seconds."""
    after: Floats
    """The same after alignment, each anchor being placed by a fit to the others."""


def median_distance(residuals: Points) -> Floats:
    """The median size of the known residuals in each dimension."""
    known = (abs(part[np.isfinite(part)]) for part in residuals.T)
    return np.array([np.median(part) if len(part) else np.nan for part in known])


def coverage(anchors: Points, peaks: Points) -> float:
    """The share of peaks inside the convex hull of the anchors; in 1D GC, between the first and the last."""
    if not len(peaks):
        return np.nan
    if np.isnan(anchors[:, 1]).any() or np.isnan(peaks[:, 1]).all():
        return float(np.mean((peaks[:, 0] >= anchors[:, 0].min()) & (peaks[:, 0] <= anchors[:, 0].max())))
    try:
        sides = ConvexHull(anchors).equations
    except QhullError:  # Fewer than three anchors, or all on a line.
        return 0.0
    return float(np.mean((peaks @ sides[:, :2].T + sides[:, 2] < 1e-9).all(axis=1)))
