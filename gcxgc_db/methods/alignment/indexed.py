"""A first guess at the first dimension, from the retention indices of two runs."""

import numpy as np

from ...domain.arrays import Floats
from ...domain.peaks import Peaks
from .fitting import Pairs, Regression
from .surface import NEW_PROGRAM, Basis, Surface, box_around

MIN_INDEXED_PEAKS = 5
# The curve of index against time is read at so many peaks, each the median of those around it.
KNOTS = 60
# In minutes: how well the indices carry a time over.
INDEX_SCATTER_MIN = 0.02


def shift_by_indices(run: Peaks, reference: Peaks) -> Surface | None:
    """The shift that takes each time of a run to the reference's time of the same index; None without indices."""
    mine = _index_curve(run)
    theirs = _index_curve(reference)
    if mine is None or theirs is None:
        return None
    times, indices = mine
    their_times, their_indices = theirs
    is_shared = (indices >= their_indices[0]) & (indices <= their_indices[-1])
    if is_shared.sum() < MIN_INDEXED_PEAKS:
        return None
    zeros = np.zeros(is_shared.sum())
    source = np.column_stack([times[is_shared], zeros])
    target = np.column_stack([np.interp(indices[is_shared], their_indices, their_times), zeros])
    box = box_around(source)
    terms = Basis.spline(box).terms
    basis = Basis(box, terms[terms[:, 1] == 0])
    pairs = Pairs(source, target, np.ones(len(source)), np.full(2, INDEX_SCATTER_MIN), box)
    return Surface(basis, Regression(basis, pairs).posterior(NEW_PROGRAM.deviations(basis))[0])


def _index_curve(peaks: Peaks) -> tuple[Floats, Floats] | None:
    """Times and their indices, both rising."""
    if peaks.labels is None:
        return None
    known = np.flatnonzero(np.isfinite(peaks.labels.retention_index))
    if len(known) < MIN_INDEXED_PEAKS:
        return None
    parts = np.array_split(known[np.argsort(peaks.rt1_min[known], kind="stable")], min(KNOTS, len(known)))
    times = np.array([np.median(peaks.rt1_min[part]) for part in parts])
    indices = np.array([np.median(peaks.labels.retention_index[part]) for part in parts])
    return times, np.maximum.accumulate(indices)
