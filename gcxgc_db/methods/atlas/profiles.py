"""The elution profile of a peak: an exponentially modified Gaussian (Grushka, Anal. Chem. 1972, 44, 1733), tabulated.

Time `z` counts from the apex, in widths: a width is the full width at half height over 2.355, which is the standard
deviation of a peak without a tail. `tail` is the logarithm of the asymmetry factor at 10% of the height. It is negative
for a peak that fronts. In these terms a tail hardly moves or widens a peak, so the three can be fitted together.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ...domain.arrays import Floats

FWHM_PER_SIGMA = 2.355
# The tables cover asymmetry factors from 1/4 to 4, and 20 widths on either side of the apex.
MAX_TAIL, TAIL_STEP = 1.4, 0.05
MAX_Z, Z_STEP = 20.0, 1 / 32
# They give a peak's extent down to e^−12 of its height.
MAX_DEPTH, DEPTH_STEP = 12.0, 0.25


class Profiles(NamedTuple):
    """Profiles of unit area. The first axis of each table is the tail."""

    density: Floats
    """By z: the profile, its slope by z, and its slope by the tail."""
    cumulative: Floats
    """The same for the area up to z."""
    extent: Floats
    """By depth: the z before and after the apex at which the profile has fallen to e^−depth of its height."""


@cache
def profiles() -> Profiles:
    """The tables, which are computed once."""
    z = np.arange(-MAX_Z, MAX_Z + Z_STEP / 2, Z_STEP)
    tailing = _log_profiles(np.arange(0, MAX_TAIL + TAIL_STEP / 2, TAIL_STEP), z)
    logarithms = np.concatenate([tailing[:0:-1, ::-1], tailing])
    density = np.exp(logarithms)
    cumulative = (np.cumsum(density, axis=1) - density / 2) * Z_STEP

    apex = len(z) // 2
    depths = np.arange(0, MAX_DEPTH + DEPTH_STEP / 2, DEPTH_STEP)
    extent = np.empty((len(density), len(depths), 2))
    for row, fall in enumerate(logarithms[:, apex, None] - logarithms):
        extent[row, :, 0] = np.interp(depths, fall[apex::-1], z[apex::-1])
        extent[row, :, 1] = np.interp(depths, fall[apex:], z[apex:])
    return Profiles(_with_slopes(density), _with_slopes(cumulative), extent)


def _log_profiles(tails: Floats, z: Floats) -> Floats:
    """The logarithm of the profile for each tail (none negative) at each z."""
    # The asymmetry has no closed form, so it is measured on a range of decay constants, in standard deviations.
    decays = np.geomspace(0.05, 8, 80)
    landmarks = np.array([_landmarks(decay) for decay in decays])
    logarithms = np.empty((len(tails), len(z)))
    for row, decay in enumerate(np.interp(tails, landmarks[:, 2], decays)):
        apex, width, _ = _landmarks(decay)
        logarithms[row] = _log_emg(apex + width * z, decay) + np.log(width)
    return logarithms


def _log_emg(time: Floats, decay: float) -> Floats:
    return np.asarray(0.5 / decay**2 - time / decay + log_ndtr(time - 1 / decay) - np.log(decay))


def _landmarks(decay: float) -> tuple[float, float, float]:
    """The apex, the width and the tail of the profile with a standard deviation of 1 and this decay constant."""
    time, step = np.linspace(-4, 4 + 3 * decay, 600, retstep=True)
    logarithm = _log_emg(time, decay)
    top = int(logarithm.argmax())
    before, highest, after = logarithm[top - 1 : top + 2]
    apex = time[top] + step * (before - after) / (2 * (before - 2 * highest + after))
    falls = np.log([2, 10])
    front = apex - np.interp(falls, highest - logarithm[top::-1], time[top::-1])
    back = np.interp(falls, highest - logarithm[top:], time[top:]) - apex
    return apex, (front[0] + back[0]) / FWHM_PER_SIGMA, np.log(back[1] / front[1])


def _with_slopes(table: Floats) -> Floats:
    by_tail, by_z = np.gradient(table, TAIL_STEP, Z_STEP)
    return np.stack([table, by_z, by_tail], axis=2).astype(np.float32)
