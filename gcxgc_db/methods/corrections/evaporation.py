"""Correcting for evaporation during sample preparation (Booth et al., method S4)."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Mask

# Where less than this is left, nothing can be restored.
LEAST_LEFT = 0.01
# k₂ times the standards' span of retention: the range that is searched, and what is assumed if nothing evaporated.
STEEPNESS_RANGE, USUAL_STEEPNESS = (0.2, 20.0), 4.0
# No volume is more precise than this share.
LEAST_SCATTER = 0.005
# Fewer standards cannot show which of them is wrong.
STANDARDS_TO_OUTVOTE = 4


@dataclass(frozen=True)
class VolumeCorrection:
    """A run's evaporation constants and normalisation factor."""

    k1: float = 0.0
    k2_per_min: float = 0.0
    normalisation: float = 1.0

    def left(self, rt1_min: Floats) -> Floats:
        """The fraction that survived evaporation, at raw first-dimension times."""
        return np.exp(np.minimum(-self.k1 * exposure(rt1_min, self.k2_per_min), 50))

    def factor(self, rt1_min: Floats) -> Floats:
        """What to multiply a volume by, given its raw first-dimension time; NaN where under 1% is left."""
        left = self.left(rt1_min)
        return self.normalisation / np.where((left >= LEAST_LEFT) & (left <= 1 / LEAST_LEFT), left, np.nan)

    def trusted_from(self, first_standard_min: float, tolerance: float) -> float:
        """Ahead of this time, the factor differs from that at the first standard by more than a share."""
        times = np.linspace(first_standard_min, 0, 500)
        beyond = abs(self.k1) * (exposure(times, self.k2_per_min) - exposure(times[:1], self.k2_per_min))
        return float(times[beyond <= np.log1p(tolerance)][-1])


@dataclass(frozen=True)
class Evaporation:
    """The fit to a set-up's runs. Matrices have shape (runs, standards)."""

    k1: Floats
    """NaN for a run with fewer than two standards."""
    k2_per_min: float
    residual: Floats
    """The logarithm of observed over fitted."""
    used: Mask


def exposure(rt1_min: Floats, k2_per_min: float | Floats) -> Floats:
    """The fraction left is exp(−k₁ · exposure). The paper misprints this in equations 1 and 13; see equation 12."""
    return np.maximum(rt1_min, 1e-3) ** -0.5 * np.exp(-k2_per_min * rt1_min)


def fit_evaporation(rt1_min: Floats, amount: Floats, tolerance: float, k2_per_min: float | None = None) -> Evaporation:
    """One k₁ per run and one k₂, from each standard's volume over its ratio; NaN where a standard is missing.

    Without a given k₂, some run must have three standards. A standard that lies further than the share `tolerance`
    from the curve of the others is left out.
    """
    used = np.isfinite(rt1_min) & (amount > 0)
    logs, times = np.log(np.where(used, amount, np.nan)), np.where(used, rt1_min, np.nan)
    k2 = k2_per_min or _fit_k2(times, logs)
    for run, own in enumerate(used):
        while own.sum() >= STANDARDS_TO_OUTVOTE:
            if np.abs(_fit_k1(exposure(times[run], k2), logs[run], own)[1][own]).max() <= np.log1p(tolerance):
                break
            without = own & ~np.eye(len(own), dtype=bool)[own]
            residuals = _fit_k1(exposure(times[run], k2), logs[run], without)[1]
            own[:] = without[np.argmin((residuals**2).sum(axis=1, where=without))]
    if not k2_per_min and (used != np.isfinite(logs)).any():
        k2 = _fit_k2(times, np.where(used, logs, np.nan))
    k1, residual = _fit_k1(exposure(times, k2), logs, used)
    return Evaporation(k1, k2, residual, used)


def _fit_k1(exposures: Floats, logs: Floats, used: Mask) -> tuple[Floats, Floats]:
    """The slope along the last axis, and the residuals.

    The paper divides by the least volatile standard. A fitted level is the same model, and can do without it.
    """

    def total(values: Floats) -> Floats:
        return np.asarray(np.where(used, values, 0).sum(axis=-1, keepdims=True))

    count = used.sum(axis=-1, keepdims=True)
    x, y = (values - total(values) / np.maximum(count, 1) for values in (exposures, logs))
    k1 = -total(x * y) / np.where((count > 1) & (total(x * x) > 0), total(x * x), np.nan)
    return k1[..., 0], y + k1 * x


def _fit_k2(times: Floats, logs: Floats) -> float:
    """The k₂ with the least misfit. Each run has its own scatter, which keeps one bad run from deciding."""
    used, span = np.isfinite(logs), np.nanmax(times) - np.nanmin(times)
    spare = np.maximum(used.sum(axis=1) - 2, 0)
    low, high = STEEPNESS_RANGE
    for _ in range(3):
        steepness = np.geomspace(low, high, 41)
        residuals = _fit_k1(exposure(times, steepness[:, None, None] / span), logs, used)[1]
        misfit = np.log(np.nansum(residuals**2, axis=2) + LEAST_SCATTER**2) @ spare
        best = int(np.argmin(misfit + np.log(steepness / USUAL_STEEPNESS) ** 2))
        low, high = steepness[max(best - 1, 0)], steepness[min(best + 1, 40)]
    return float(steepness[best] / span)
