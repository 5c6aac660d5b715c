"""Normalising to conserved markers, and checking that they are conserved (Booth et al., method S5).

Volumes are corrected for evaporation, have shape (runs, compounds), and are NaN where a compound is missing.
"""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Mask

# A marker is not believed if it is off by this factor against every other added compound of its run, or, where there
# is none, by the larger factor against the other runs.
OFF_FACTOR, OFF_FACTOR_ALONE = 3.0, 10.0
LEAST_RUNS_TO_COMPARE = 3


@dataclass(frozen=True)
class Trend:
    """How the ratio of two compounds behaves over a series."""

    n_runs: int
    rsd_percent: float
    change_percent: float
    """From the first day to the last, by the Theil–Sen line through the logarithms. NaN without two days."""
    is_steady_change: bool
    """Whether Kendall's rank test finds a trend, at about 5%."""


def ratio_trend(days: Floats, ratio: Floats) -> Trend | None:
    """None if fewer than two runs have the ratio. Days may be NaN."""
    days, ratio = days[ratio > 0], ratio[ratio > 0]
    if (count := len(ratio)) < 2:
        return None
    rsd = float(100 * ratio.std(ddof=1) / ratio.mean())
    later, earlier = np.nonzero(days[:, None] > days)
    if not later.size:
        return Trend(count, rsd, np.nan, False)
    slopes = np.log(ratio[later] / ratio[earlier]) / (days[later] - days[earlier])
    change = np.expm1(np.median(slopes) * (np.nanmax(days) - np.nanmin(days)))
    spread = np.sqrt(count * (count - 1) * (2 * count + 5) / 18)
    return Trend(count, rsd, float(100 * change), bool(abs(np.sign(slopes).sum()) > 1.96 * spread))


def implausible(volumes: Floats) -> Mask:
    """Which volumes, of runs on one set-up, are so far off that another peak must have been taken for the compound."""
    logs = _logs(volumes)
    enough = np.isfinite(logs).sum(axis=0) >= LEAST_RUNS_TO_COMPARE
    off = np.where(enough, logs - _median(logs), np.nan)
    against = np.abs(off[:, :, None] - off[:, None, :]) + np.diag(np.full(off.shape[1], np.nan))
    nearest = np.fmin.reduce(against, axis=2, initial=np.nan)
    outvoted = (nearest > np.log(OFF_FACTOR)) & (np.abs(off) > np.log(OFF_FACTOR) / 2)
    return np.asarray(np.where(np.isnan(nearest), np.abs(off) > np.log(OFF_FACTOR_ALONE), outvoted))


def marker_levels(volumes: Floats) -> Floats:
    """Each run's geometric mean of the markers, over that of the median run; NaN for a run without any.

    A marker that is missing from a run is allowed for through its usual ratio to the others.
    """
    logs = _logs(volumes)
    known, usual = np.isfinite(logs), _median(logs)
    for _ in range(20):
        level = np.nansum(logs - usual, axis=1) / np.where(known.any(axis=1), known.sum(axis=1), np.nan)
        usual = _median(logs - level[:, None])
    return np.asarray(np.exp(level - _median(level[:, None])))


def _logs(volumes: Floats) -> Floats:
    return np.log(np.where(volumes > 0, volumes, np.nan))


def _median(values: Floats) -> Floats:
    """Of each column, without NaNs, and without NumPy's warning where there is nothing else."""
    known = [column[np.isfinite(column)] for column in values.T]
    return np.array([np.median(column) if column.size else np.nan for column in known])
