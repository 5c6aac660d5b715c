"""Calibration lines, and the choice of a surrogate standard (He et al., sections 2.3 and 3.2)."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ...parameters.quantify import Weighting


@dataclass(frozen=True)
class Curve:
    """Area ratio = intercept + slope × amount. `r` is Pearson's, unweighted, and NaN for a single level."""

    slope: float
    intercept: float
    r: float
    n_levels: int
    min_amount: float
    max_amount: float

    def amount(self, ratio: Floats) -> Floats:
        """Amounts read off the line."""
        return (ratio - self.intercept) / self.slope


def fit_curve(amounts: Floats, ratios: Floats, weighting: Weighting, through_origin: bool) -> Curve:
    """Weighted least squares on at least one positive amount. A single level gives a line through the origin."""
    weights, levels = amounts ** -{"none": 0.0, "1/x": 1.0, "1/x2": 2.0}[weighting], len(np.unique(amounts))
    pivot = np.zeros(2) if through_origin or levels == 1 else np.average([amounts, ratios], axis=1, weights=weights)
    x, y = amounts - pivot[0], ratios - pivot[1]
    slope = float((weights * x) @ y / ((weights * x) @ x))
    r = float(np.corrcoef(amounts, ratios)[0, 1]) if levels > 1 and np.ptp(ratios) else np.nan
    return Curve(slope, float(pivot[1] - slope * pivot[0]), r, levels, float(amounts.min()), float(amounts.max()))


def nearest(points: Points, standards: Points, scale: Floats) -> Ints:
    """For each point, the index of the nearest standard, with both axes divided by `scale`. NaN counts as equal."""
    return np.asarray((np.nan_to_num((points[:, None] - standards) / scale) ** 2).sum(axis=2).argmin(axis=1))


def deviation_percent(one: Floats, other: Floats) -> Floats:
    """Equation 1 of the paper: the difference over the smaller. NaN unless both are positive."""
    smaller = np.minimum(one, other)
    return np.asarray(100 * np.abs(one - other) / np.where(smaller > 0, smaller, np.nan))


def surrogate_uncertainty_percent(rt1_min: Floats, standards_rt1_min: Floats, slopes: Floats) -> Floats:
    """How much the slopes differ between the standards that elute before and after each peak.

    Beyond either end it is that of the last two. With one standard it is unknown.
    """
    if len(slopes) < 2:
        return np.full(len(rt1_min), np.nan)
    order = np.argsort(standards_rt1_min, kind="stable")
    after = np.clip(np.searchsorted(standards_rt1_min[order], rt1_min), 1, len(order) - 1)
    return deviation_percent(slopes[order[after - 1]], slopes[order[after]])
