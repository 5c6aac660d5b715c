"""The search oval of Booth et al. (method S6)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Mask, Points
from .tracks import NO_PEAK, AlignedRun, Tracks

ABSENT = -1
AMBIGUOUS = -2
# A peak with a neighbour in its own table within this many radii of the oval is not paired.
CROWDED_WITHIN = 1.01
# TMAL is the paper's name for the smallest volume of a peak table. A peak must start at this many times that.
LEAST_TMALS = 10


def match_by_oval(reference: Points, other: Points, radii: tuple[float, float]) -> Ints:
    """Pair the peaks of two tables where each is the other's only candidate.

    Args:
        reference: Shape (peaks, 2), in minutes and seconds.
        other: The other table's peaks, aligned to the reference.
        radii: Those of the oval, in minutes and seconds.

    Returns:
        For each reference peak, the index of its partner in the other table, ABSENT or AMBIGUOUS.
    """
    mine = np.nan_to_num(reference / radii)
    theirs = np.nan_to_num(other / radii)
    if not len(mine):
        return np.empty(0, int)
    nearest, distance, passes, alone = _search(mine, theirs)
    back, _, passes_back, _ = _search(theirs, mine)
    partner = np.where(alone & (distance >= 1), ABSENT, AMBIGUOUS)
    found = np.flatnonzero(passes)
    found = found[passes_back[nearest[found]] & (back[nearest[found]] == found)]
    partner[found] = nearest[found]
    return partner


def track_by_oval(reference: Points, runs: Sequence[AlignedRun], radii: tuple[float, float]) -> Tracks:
    """Follow each peak of the reference through the runs' peak tables. An absent peak counts as half of TMAL.

    Args:
        reference: Shape (peaks, 2): the reference run's peaks, in minutes and seconds.
        runs: All runs.
        radii: Those of the oval, in minutes and seconds.

    Returns:
        A group per reference peak, with the volumes of the tables.
    """
    partners = np.array([match_by_oval(reference, run.aligned, radii) for run in runs], int)
    partners = partners.reshape(len(runs), len(reference)).T
    widths = np.where(np.isnan(reference), np.nan, radii)
    tracks = Tracks.unmeasured(reference, widths, np.maximum(partners, NO_PEAK))
    for column, run in enumerate(runs):
        tracks.enter_table(column, run, partners[:, column] == AMBIGUOUS)
    return tracks


def paper_rejections(status: NDArray[Any], volume: Floats, limit: Floats, days: Floats) -> dict[str, Mask]:
    """Find the groups that the paper drops. Runs that were not tracked at all count for nothing.

    Args:
        status: Shape (groups, one series' runs): each measurement's status in words, or empty if there is none.
        volume: The same shape: the corrected volumes.
        limit: The same shape: the TMAL of each run's table.
        days: The day of each run.

    Returns:
        For each reason, the groups that it applies to.
    """
    tracked = (status != "").any(axis=0)
    if not tracked.any():
        return {}
    first = tracked & (days == days[tracked].min())
    last = tracked & (days == days[tracked].max())
    return {
        "not resolved in every run": (status == "ambiguous").any(axis=1),
        "absent at the start": (status[:, first] != "detected").any(axis=1),
        f"under {LEAST_TMALS} times TMAL": volume[:, first].mean(axis=1) < LEAST_TMALS * limit[:, last].mean(axis=1),
    }


def _search(mine: Floats, theirs: Floats) -> tuple[Ints, Floats, Mask, Mask]:
    """Look from one table into another, with positions in radii of the oval.

    Returns each peak's nearest in the other table; its distance; whether the pair passes, as seen from this side;
    and whether the peak stands alone in its own table.
    """
    distance, nearest = KDTree(theirs).query(mine)
    alone = KDTree(mine).query(mine, k=2)[0][:, 1] >= CROWDED_WITHIN
    suitors = np.bincount(nearest[distance < 1], minlength=len(theirs) + 1)
    return nearest, distance, (distance < 1) & (suitors[nearest] == 1) & alone, alone
