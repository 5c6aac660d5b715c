"""Aligning two peak tables unaided."""

import numpy as np
from scipy.spatial import KDTree

from ...domain.peaks import Peaks
from .transform import Transform


def align_peaks(run: Peaks, reference: Peaks) -> tuple[Transform, int]:
    """Match mutual nearest peaks and refit, from the largest peaks and a wide window to all and a narrow one."""
    transform, anchors = Transform.identity(), 0
    unit = np.nanmedian([reference.width1_min, reference.width2_s], axis=1)
    for count, window in ((300, 2.5), (300, 1.5), (1000, 1), (1000, 0.6), (5000, 0.5), (5000, 0.3), (5000, 0.25)):
        mine, theirs = (peaks.points[np.argsort(-peaks.volume)[:count]] for peaks in (run, reference))
        moved = transform.forward(mine) / unit
        distance, nearest = KDTree(theirs / unit).query(moved)
        mutual = (KDTree(moved).query(theirs / unit)[1][nearest] == np.arange(len(mine))) & (distance < window)
        transform, anchors = Transform.fit(mine[mutual], theirs[nearest[mutual]]), int(mutual.sum())
    return transform, anchors
