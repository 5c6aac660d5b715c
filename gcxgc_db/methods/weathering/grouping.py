"""Grouping the peaks of one ion across runs."""

from collections.abc import Sequence

import numpy as np

from ...domain.arrays import Floats, Ints
from .ion_peaks import IonPeaks


def group_peaks(source: IonPeaks, runs: Sequence[IonPeaks], max_shift_min: float) -> list[Ints]:
    """Group one ion's peaks across runs. A group takes at most one peak of a run.

    Args:
        source: The ion's peaks in the source oil.
        runs: Its peaks in each run, with times that are free of drift.
        max_shift_min: How far a peak may lie from the one that founded its group.

    Returns:
        For each run, the group of each of its peaks. Groups are numbered as the source's peaks, and those from
        `len(source)` on hold peaks that the source does not have.
    """
    groups = [_join_source(source, run.rt1_min, max_shift_min) for run in runs]
    unpaired = [
        (-run.snr_db[peak], run_index, peak)
        for run_index, run in enumerate(runs)
        for peak in np.flatnonzero(groups[run_index] < 0)
    ]
    # The clearest peak that is left founds a group, and the nearest free peak of each run joins it.
    n_groups = len(source)
    for _, run_index, peak in sorted(unpaired):
        if groups[run_index][peak] >= 0:
            continue
        founder_min = runs[run_index].rt1_min[peak]
        for run, group in zip(runs, groups, strict=True):
            distance_min = np.where(group < 0, np.abs(run.rt1_min - founder_min), np.inf)
            if distance_min.min(initial=np.inf) <= max_shift_min:
                group[distance_min.argmin()] = n_groups
        n_groups += 1
    return groups


def _join_source(source: IonPeaks, rt1_min: Floats, max_shift_min: float) -> Ints:
    """The only source peak near each peak, the closer of two, or the one with the highest SNR of more; else −1."""
    group = np.full(len(rt1_min), -1)
    shift_min = np.zeros(len(rt1_min))
    for peak, time_min in enumerate(rt1_min):
        distance_min = np.abs(source.rt1_min - time_min)
        near = np.flatnonzero(distance_min <= max_shift_min)
        if not len(near):
            continue
        best = distance_min[near].argmin() if len(near) <= 2 else source.snr_db[near].argmax()
        group[peak] = near[best]
        shift_min[peak] = distance_min[group[peak]]
    # Of several peaks that chose one source peak, the closest keeps it.
    closest_first = np.argsort(shift_min, kind="stable")
    _, first_of_each = np.unique(group[closest_first], return_index=True)
    keeps = np.isin(np.arange(len(group)), closest_first[first_of_each])
    return np.where(keeps, group, -1)
