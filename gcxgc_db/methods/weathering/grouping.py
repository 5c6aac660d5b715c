"""Grouping the peaks of one ion across runs."""

from collections.abc import Sequence

import numpy as np

from ...domain.arrays import Floats, Ints
from .ion_peaks import IonPeaks


def group_peaks(source: IonPeaks, runs: Sequence[IonPeaks], max_shift_min: float) -> list[Ints]:
    """For each run, the group of each of its peaks. Times must be free of drift; a group takes one peak of a run.

    Groups are numbered as the source's peaks. Those from `len(source)` on hold peaks that the source does not have.
    """
    groups = [_join_source(source, run.rt1_min, max_shift_min) for run in runs]
    unpaired = [
        (-run.snr_db[peak], number, peak)
        for number, (run, joined) in enumerate(zip(runs, groups, strict=True))
        for peak in np.flatnonzero(joined < 0)
    ]
    count = len(source)
    for _, number, peak in sorted(unpaired):  # The clearest one left founds a group, and the nearest of each run joins.
        if groups[number][peak] < 0:
            for run, joined in zip(runs, groups, strict=True):
                distance = np.where(joined < 0, np.abs(run.rt1_min - runs[number].rt1_min[peak]), np.inf)
                if distance.min(initial=np.inf) <= max_shift_min:
                    joined[distance.argmin()] = count
            count += 1
    return groups


def _join_source(source: IonPeaks, rt1_min: Floats, max_shift_min: float) -> Ints:
    """The only source peak near each peak, the closer of two, or the one with the highest SNR of more; else −1."""
    joined, miss = np.full(len(rt1_min), -1), np.zeros(len(rt1_min))
    for peak, time in enumerate(rt1_min):
        distance = np.abs(source.rt1_min - time)
        if len(near := np.flatnonzero(distance <= max_shift_min)):
            joined[peak] = near[distance[near].argmin() if len(near) <= 2 else source.snr_db[near].argmax()]
            miss[peak] = distance[joined[peak]]
    closest_first = np.argsort(miss, kind="stable")
    winners = closest_first[np.unique(joined[closest_first], return_index=True)[1]]
    return np.where(np.isin(np.arange(len(joined)), winners), joined, -1)
