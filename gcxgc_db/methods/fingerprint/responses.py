"""Normalising a table of volumes, and comparing set-ups. Tables have a row per feature and a column per run."""

from collections.abc import Sequence

import numpy as np

from ...domain.arrays import Floats, Ints, Mask, Points

# For PCA, a feature must be measured in this share of the runs. Its gaps then take its mean, which adds no variance.
MIN_MEASURED = 0.8


def ratio_to_standards(volume: Floats, standards: Floats) -> Floats:
    """Volumes over the geometric mean of the internal standards' (standards × runs); NaN in a run that lacks one."""
    if not len(standards):
        return np.full(volume.shape, np.nan)
    return np.asarray(volume / np.exp(np.log(_positive(standards)).mean(axis=0)))


def percent_of(volume: Floats, totals: Floats) -> Floats:
    """Volumes in percent of each run's total."""
    return 100 * volume / _positive(totals)


def template_totals(volume: Floats) -> Floats:
    """Each run's sum over the features. One that was not measured counts with its mean share in the other runs."""
    measured, sums = np.isfinite(volume), _positive(np.nansum(volume, axis=0))
    totals = sums
    for _ in range(20):
        share = np.nan_to_num(_mean(volume / totals))
        totals = sums / _positive(share @ measured / _positive(share.sum(keepdims=True)))
    return totals


def without_gaps(table: Floats) -> Floats:
    """The table with small gaps filled; features with larger ones keep them, and so stay out of a PCA."""
    measured = np.isfinite(table)
    fill = np.where(measured.mean(axis=1) >= MIN_MEASURED, _mean(table), np.nan)
    return np.where(measured, table, fill[:, None])


def relative_retention(points: Points, centre: int, last: int, period_s: float) -> Points:
    """Equations 1 and 2: times from the centre peak, over the last peak's time and over the modulation period."""
    return np.asarray((points - points[centre]) / [points[last, 0], period_s])


def setup_error(table: Floats, samples: Sequence[tuple[Mask, Mask]]) -> tuple[Floats, Ints]:
    """Equation 3, (reference − other) / reference in percent, and the number of samples behind it.

    `samples` gives each sample's runs on the reference set-up and on the other. Responses are summed over the samples.
    """
    ours, theirs = (np.column_stack([_mean(table[:, runs[side]]) for runs in samples]) for side in (0, 1))
    both = np.isfinite(ours + theirs)
    return 100 * (1 - theirs.sum(axis=1, where=both) / _positive(ours.sum(axis=1, where=both))), both.sum(axis=1)


def median_of_known(table: Floats) -> Floats:
    """The median over the runs, skipping NaN; NaN where nothing is left."""
    is_empty = np.isnan(table).all(axis=1, keepdims=True)
    return np.where(is_empty, np.nan, np.nanmedian(np.where(is_empty, 0, table), axis=1, keepdims=True))[:, 0]


def _mean(table: Floats) -> Floats:
    return np.asarray(np.nansum(table, axis=1) / _positive(np.isfinite(table).sum(axis=1, dtype=float)))


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
