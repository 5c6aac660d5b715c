"""What comes of aligning a run, and how good it is."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull, QhullError

from ...domain.arrays import Floats, Ints, Points
from ...parameters.align import TransformKind
from .transform import Transform

# The run is cut into so many parts with equally many peaks. A part is unmatched if it has under this share of the
# pairs that are expected of it, and a stretch of such parts counts if at least so many pairs were expected.
STRETCH_PARTS = 10
UNMATCHED_SHARE = 0.2
MIN_EXPECTED_PAIRS = 10
# Rounding must not put an anchor outside the hull that it is a corner of.
HULL_TOLERANCE = 1e-9


def _unknown() -> Floats:
    return np.full(2, np.nan)


def _no_points() -> Points:
    return np.empty((0, 2))


@dataclass(frozen=True)
class Quality:
    """What is unknown is NaN."""

    share_matched: float = np.nan
    """The peaks that have a partner, as a share of those of the run that has fewer."""
    coverage: float = np.nan
    """The share of the run's peaks that anchors surround. For the others, the transform is extrapolated."""
    log10_odds: float = np.nan
    """For the runs sharing these peaks, against chance."""
    before: Floats = field(default_factory=_unknown)
    """The anchors' median distance from their partners, in minutes and in seconds."""
    after: Floats = field(default_factory=_unknown)
    """The same after alignment, each anchor being placed by a fit to the others."""
    unmatched_min: tuple[float, float] | None = None
    """A stretch of the run in which both runs have many peaks, but hardly any have partners."""


@dataclass(frozen=True)
class Aligned:
    """A transform with its anchors, or the reason why there is none."""

    transform: Transform | None
    quality: Quality = field(default_factory=Quality)
    reason: str | None = None
    kind: TransformKind | None = None
    anchors: Points = field(default_factory=_no_points)
    """As they show in the run."""
    partners: Points = field(default_factory=_no_points)
    """As they show in the reference."""
    held_out: Points = field(default_factory=_no_points)
    """Each anchor's leave-one-out residual."""
    pairs: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """Each anchor's index among the run's peaks and among the reference's; empty for a user's anchors."""


def refused(reason: str, log10_odds: float = np.nan) -> Aligned:
    """The outcome for a run that cannot be aligned."""
    return Aligned(None, Quality(log10_odds=log10_odds), reason)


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
    return float(np.mean((peaks @ sides[:, :2].T + sides[:, 2] < HULL_TOLERANCE).all(axis=1)))


def unmatched_stretch(
    rt1_min: Floats, paired: Ints, moved_min: Floats, theirs_min: Floats
) -> tuple[float, float] | None:
    """The worst stretch of a run, if any, in which far fewer peaks are paired than is usual in it.

    Args:
        rt1_min: The times of the run's peaks.
        paired: The indices of those that have a partner.
        moved_min: Where all of them lie in the reference.
        theirs_min: The times of the reference's own peaks.

    Returns:
        Its first and last time in the run.
    """
    is_paired = np.isin(np.arange(len(rt1_min)), paired)
    parts = np.array_split(np.argsort(rt1_min), min(STRETCH_PARTS, len(rt1_min)))
    theirs = [((theirs_min >= moved_min[part].min()) & (theirs_min <= moved_min[part].max())).sum() for part in parts]
    possible = np.minimum([len(part) for part in parts], theirs)
    found = np.array([is_paired[part].sum() for part in parts])
    expected = possible * found.sum() / max(possible.sum(), 1)
    labels, count = ndimage.label(found < UNMATCHED_SHARE * expected)
    stretches = [np.flatnonzero(labels == label + 1) for label in range(count)]
    worst = max(stretches, key=lambda stretch: expected[stretch].sum(), default=None)
    if worst is None or expected[worst].sum() < MIN_EXPECTED_PAIRS:
        return None
    peaks = np.concatenate([parts[part] for part in worst])
    return float(rt1_min[peaks[0]]), float(rt1_min[peaks[-1]])
