"""Ordering samples by their degree of weathering, and the ratios from each to the next."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ...domain.arrays import Floats, Ints, Mask

# The chance that scatter alone carries a rise past the limit.
FALSE_ALARMS = 0.001


@dataclass(frozen=True)
class Profile:
    """One ion's groups. Matrices have shape (groups, samples), with the samples in `order` and the source first."""

    order: Ints
    weathered_percent: Floats
    """Per sample: how much of the source's typical peak is gone."""
    height: Floats
    fraction_left: Floats
    ratio: Floats
    """Over the height in the last sample before it in which the peak was detected."""
    is_noise: Mask
    is_increase: Mask


def weathering_profile(heights: Floats, sample_of_run: Ints, noise_fraction: float) -> Profile:
    """From normalised heights of shape (groups, runs): zero where a peak is absent, NaN where it cannot be measured.

    Sample 0 is the source oil. The runs of a sample are averaged.
    """
    of_sample = sample_of_run[:, None] == np.arange(sample_of_run.max() + 1)
    height = _divide(np.nan_to_num(heights) @ of_sample, ~np.isnan(heights) @ of_sample.astype(float))
    least = noise_fraction * np.nan_to_num(height).max(initial=0)
    left = _divide(height, height[:, :1])
    # The median is not misled by one contaminated peak; the mean orders samples that have lost most peaks altogether.
    clear = [column[~np.isnan(column)] for column in left[height[:, 0] >= least].T]
    median, mean = np.array([(np.median(c), c.clip(max=1).mean()) if len(c) else (np.nan, np.nan) for c in clear]).T
    order = np.append(0, 1 + np.lexsort((-mean[1:], -median[1:])))
    height = height[:, order]
    previous = np.full(height.shape, np.nan)
    for place in range(1, len(order)):
        previous[:, place] = np.where(height[:, place - 1] > 0, height[:, place - 1], previous[:, place - 1])
    ratio = np.where(height > 0, height / previous, np.nan)
    is_noise = (height > 0) & (height < least)
    return Profile(
        order, 100 * (1 - median[order]), height, left[:, order], ratio, is_noise, (ratio > 1) & (previous >= least)
    )


def scatter_limit(source_heights: Floats, noise_fraction: float) -> float:
    """The ratio that two runs of the same oil seldom exceed, from heights of shape (groups, source runs); or NaN."""
    clear = source_heights[(source_heights > noise_fraction * np.nan_to_num(source_heights).max(initial=0)).all(axis=1)]
    freedom = len(clear) * (clear.shape[1] - 1)
    if freedom < 2:
        return np.nan
    deviation = np.sqrt(np.log(clear).var(axis=1, ddof=1).mean())
    return float(np.exp(stdtrit(freedom, 1 - FALSE_ALARMS) * np.sqrt(2) * deviation))


def _divide(above: Floats, below: Floats) -> Floats:
    return np.asarray(np.divide(above, below, out=np.full(above.shape, np.nan), where=below > 0))
