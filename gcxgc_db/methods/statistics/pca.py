"""Principal component analysis."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Mask


@dataclass(frozen=True)
class Pca:
    """Components in descending variance. The largest loading of each is positive, which fixes its sign."""

    scores: Floats
    """Shape (samples, components)."""
    loadings: Floats
    """Shape (variables, components); each column has length 1. Zero for a variable that was not used."""
    explained: Floats
    """Each component's share of the total variance, from 0 to 1."""
    used: Mask
    """The variables that are finite in every sample, and vary."""


def principal_components(table: Floats, count: int, *, scaling: str = "none") -> Pca:
    """Up to `count` components of a (samples, variables) table; fewer if its rank is lower, none for one sample.

    Variables are centred, then divided by their standard deviation (`unit`), by its root (`pareto`), or not (`none`).
    """
    used = np.asarray(np.isfinite(table).all(axis=0) & (len(table) > 1))
    if used.any():
        # Rounding errors must not be blown up to unit variance.
        used[used] = np.ptp(table[:, used], axis=0) > 1e-9 * np.abs(table[:, used]).max(axis=0)
    if not used.any():
        return Pca(np.empty((len(table), 0)), np.empty((table.shape[1], 0)), np.empty(0), used)
    centred = table[:, used] - table[:, used].mean(axis=0)
    scaled = centred / centred.std(axis=0, ddof=1) ** {"unit": 1, "pareto": 0.5, "none": 0}[scaling]
    left, singular, right = np.linalg.svd(scaled, full_matrices=False)
    kept = min(count, len(table) - 1, int((singular > 1e-9 * singular[0]).sum()))
    sign = np.sign(right[np.arange(kept), np.abs(right[:kept]).argmax(axis=1)])
    loadings = np.zeros((table.shape[1], kept))
    loadings[used] = right[:kept].T * sign
    return Pca(left[:, :kept] * singular[:kept] * sign, loadings, singular[:kept] ** 2 / (singular**2).sum(), used)
