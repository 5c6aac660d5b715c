"""Correcting for evaporation during sample preparation (Booth et al., method S4)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ..domain.arrays import Floats


@dataclass(frozen=True)
class VolumeCorrection:
    """A run's evaporation constants and normalisation factor."""

    k1: float = 0.0
    k2_per_min: float = 0.0
    normalisation: float = 1.0

    def factor(self, rt1_min: Floats) -> Floats:
        """What to multiply a volume by, given its raw first-dimension time in the run."""
        return self.normalisation * np.exp(self.k1 * exposure(rt1_min, self.k2_per_min))


def exposure(rt1_min: Floats, k2_per_min: float) -> Floats:
    """The fraction left is exp(−k₁ · exposure). The paper misprints this in equations 1 and 13; see equation 12."""
    return np.maximum(rt1_min, 1e-3) ** -0.5 * np.exp(-k2_per_min * rt1_min)


def fit_evaporation(rt1_min: Floats, fraction: Floats) -> tuple[Floats, float]:
    """One k₁ per run and one k₂, from matrices of (runs, standards) whose last standard is the least volatile."""
    loss = -np.log(fraction)

    def solve(k2: float) -> tuple[Floats, float]:
        relative = exposure(rt1_min, k2) - exposure(rt1_min[:, -1:], k2)
        k1 = np.nansum(relative * loss, axis=1) / np.nansum(relative**2, axis=1)
        return k1, float(np.nansum((loss - k1[:, None] * relative) ** 2))

    k2 = float(minimize_scalar(lambda k2: solve(k2)[1], bounds=(0, 0.3), method="bounded").x)
    return solve(k2)[0], k2
