"""Principal component analysis."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Mask

# Variation under this share of a value is rounding error, which must not be blown up to unit variance.
ROUNDING = 1e-9
# The power of its standard deviation by which each scaling divides a variable.
SCALING_POWERS = {"unit": 1, "pareto": 0.5, "none": 0}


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
    """Find the principal components of a table, by singular value decomposition.

    Args:
        table: Shape (samples, variables). A variable with a NaN, or one that does not vary, is left out.
        count: The most components that are wanted.
        scaling: Centred variables are divided by their standard deviation (`unit`), by its root (`pareto`), or by
            nothing (`none`).

    Returns:
        Up to `count` components: fewer if the table's rank is lower, and none for one sample.
    """
    n_samples, n_variables = table.shape
    used = np.asarray(np.isfinite(table).all(axis=0) & (n_samples > 1))
    if used.any():
        used[used] = np.ptp(table[:, used], axis=0) > ROUNDING * np.abs(table[:, used]).max(axis=0)
    if not used.any():
        return Pca(np.empty((n_samples, 0)), np.empty((n_variables, 0)), np.empty(0), used)

    centred = table[:, used] - table[:, used].mean(axis=0)
    scaled = centred / centred.std(axis=0, ddof=1) ** SCALING_POWERS[scaling]
    left, singular, right = np.linalg.svd(scaled, full_matrices=False)
    rank = int((singular > ROUNDING * singular[0]).sum())
    kept = min(count, n_samples - 1, rank)

    largest_loading = right[np.arange(kept), np.abs(right[:kept]).argmax(axis=1)]
    sign = np.sign(largest_loading)
    loadings = np.zeros((n_variables, kept))
    loadings[used] = right[:kept].T * sign
    scores = left[:, :kept] * singular[:kept] * sign
    return Pca(scores, loadings, singular[:kept] ** 2 / (singular**2).sum(), used)
