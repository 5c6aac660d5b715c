"""Finding the runs that contradict their series, as a mislabelled bottle or a wrong marker does.

No model is assumed, only that replicates agree and that what was there at the start does not come back.
"""

import numpy as np

from ...domain.arrays import Floats, Mask

# A run contradicts another of the same or an earlier day if it holds this much more, as a share of the start,
EXCESS = 1 / 3
# of this share of the constituents that both have measured, and of at least this many.
SHARE_OF_CONSTITUENTS, LEAST_CONSTITUENTS = 0.25, 5


def contradicting_runs(days: Floats, left: Floats) -> Mask:
    """The runs that account for all contradictions, from the shares `left` of shape (constituents, runs).

    Those with the most contradictions are blamed first. Where two are equally to blame, both are.
    """
    contradicts = np.zeros((len(days), len(days)), bool)
    for run, day in enumerate(days):
        excess = left[:, [run]] - left
        enough = np.maximum(SHARE_OF_CONSTITUENTS * np.isfinite(excess).sum(axis=0), LEAST_CONSTITUENTS)
        contradicts[run] = (days <= day) & ((excess > EXCESS).sum(axis=0) >= enough)
    contradicts |= contradicts.T
    blamed = np.zeros(len(days), bool)
    while (count := (contradicts & ~blamed).sum(axis=1) * ~blamed).any():
        blamed |= count == count.max()
    return blamed
