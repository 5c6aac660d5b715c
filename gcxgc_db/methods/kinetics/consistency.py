"""Finding the runs that contradict their series, as a mislabelled bottle or a wrong marker does.

No model is assumed, only that replicates agree and that what was there at the start does not come back.
"""

import numpy as np

from ...domain.arrays import Floats, Mask

# A run contradicts another of the same or an earlier day if it holds this much more, as a share of the start,
EXCESS = 1 / 3
# of this share of the constituents that both have measured,
SHARE_OF_CONSTITUENTS = 0.25
# and of at least this many.
MIN_CONSTITUENTS = 5


def contradicting_runs(days: Floats, left: Floats) -> Mask:
    """Which runs account for all contradictions.

    Those with the most contradictions are blamed first. Where two are equally to blame, both are.

    Args:
        days: The day of each run.
        left: Shape (constituents, runs): the volume as a share of the first day's; NaN where it was not measured.
    """
    contradicts = np.zeros((len(days), len(days)), bool)
    for run, day in enumerate(days):
        excess = left[:, [run]] - left
        enough = np.maximum(SHARE_OF_CONSTITUENTS * np.isfinite(excess).sum(axis=0), MIN_CONSTITUENTS)
        contradicts[run] = (days <= day) & ((excess > EXCESS).sum(axis=0) >= enough)
    contradicts |= contradicts.T
    blamed = np.zeros(len(days), bool)
    while True:
        unexplained = np.where(blamed, 0, contradicts[:, ~blamed].sum(axis=1))
        if not unexplained.any():
            return blamed
        blamed |= unexplained == unexplained.max()
