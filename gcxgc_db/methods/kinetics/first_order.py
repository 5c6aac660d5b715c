"""First-order decay, fitted to many series at once."""

import numpy as np

from ...domain.arrays import Floats


def fit_first_order(days: Floats, volumes: Floats) -> tuple[Floats, Floats]:
    """Least-squares m₀ and k for each row of `volumes`, which is NaN where nothing was measured."""
    rates = np.geomspace(1e-4, 5, 2000)
    rates = np.concatenate([-rates[rates < 0.05][::-1], rates])
    curves = np.exp(-np.outer(days, rates))
    cross, norm = np.nan_to_num(volumes) @ curves, np.maximum(np.isfinite(volumes) @ curves**2, 1e-300)
    best = np.argmax(cross**2 / norm, axis=1)
    return (cross / norm)[np.arange(len(best)), best], rates[best]
