"""Peaks that tail or front, each in its own way: the log-normal shape of Fraser and Suzuki."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..domain.arrays import Floats

# The formulas divide by the skew, and a peak with this little is Gaussian for every purpose.
LEAST_SKEW = 1e-3


@dataclass(frozen=True)
class Shapes:
    """Arrays of shape (compounds, 2), with a column per dimension.

    At z widths from its apex, a peak has the height exp(−½ (ln(1 + skew·z) / skew)²).
    """

    sigma_s: Floats
    """The standard deviation of the Gaussian that is as sharp at the apex."""
    skew: Floats
    """Positive for a tail, negative for a front."""


def density(z: Floats, skew: Floats) -> Floats:
    """The peak of unit area, at `z` widths from its apex."""
    return np.asarray(np.exp(-0.5 * (_gaussian_equivalent(z, skew) ** 2 + skew**2)) / np.sqrt(2 * np.pi))


def eluted(z: Floats, skew: Floats) -> Floats:
    """The share of the peak that has eluted by `z` widths from its apex."""
    return np.asarray(ndtr(_gaussian_equivalent(z, skew) - skew))


def reach(gaussian_z: float, skew: Floats) -> Floats:
    """How many widths from its apex the peak is as high as a Gaussian is at `gaussian_z`."""
    skew = _not_zero(skew)
    return np.asarray(np.expm1(skew * gaussian_z) / skew)


def _gaussian_equivalent(z: Floats, skew: Floats) -> Floats:
    skew = _not_zero(skew)
    return np.asarray(np.log(np.maximum(1 + skew * z, np.finfo(float).tiny)) / skew)


def _not_zero(skew: Floats) -> Floats:
    return np.where(np.abs(skew) < LEAST_SKEW, LEAST_SKEW, skew)
