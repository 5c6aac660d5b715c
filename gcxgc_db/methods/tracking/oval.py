"""The search oval of Booth et al. (method S6)."""

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Mask, Points

ABSENT, AMBIGUOUS = -1, -2
CROWDED_WITHIN = 1.01


def match_by_oval(reference: Points, other: Points, radii: tuple[float, float]) -> Ints:
    """For each reference peak, the index of its partner in the other table, ABSENT or AMBIGUOUS."""
    mine, theirs = reference / radii, other / radii
    nearest, distance, passes, alone = _search(mine, theirs)
    back, _, passes_back, _ = _search(theirs, mine)
    partner = np.where(alone & (distance >= 1), ABSENT, AMBIGUOUS)
    found = np.flatnonzero(passes)
    found = found[passes_back[nearest[found]] & (back[nearest[found]] == found)]
    partner[found] = nearest[found]
    return partner


def _search(mine: Floats, theirs: Floats) -> tuple[Ints, Floats, Mask, Mask]:
    distance, nearest = KDTree(theirs).query(mine)
    alone = KDTree(mine).query(mine, k=2)[0][:, 1] >= CROWDED_WITHIN
    suitors = np.bincount(nearest[distance < 1], minlength=len(theirs) + 1)
    return nearest, distance, (distance < 1) & (suitors[nearest] == 1) & alone, alone
