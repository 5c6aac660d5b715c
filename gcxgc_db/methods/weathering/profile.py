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
    """Order the samples by how far one ion's peaks have weathered, and compare each sample with the one before.

    Args:
        heights: Shape (groups, runs): heights over hopane's. Zero where a peak is absent, NaN where it cannot be
            measured.
        sample_of_run: Shape (runs,): each run's sample. Sample 0 is the source oil. A sample's runs are averaged.
        noise_fraction: A height under this share of the greatest counts as noise.
    """
    is_of_sample = sample_of_run[:, None] == np.arange(sample_of_run.max() + 1)
    n_measured = ~np.isnan(heights) @ is_of_sample.astype(float)
    height = _divide(np.nan_to_num(heights) @ is_of_sample, n_measured)
    noise_height = noise_fraction * np.nan_to_num(height).max(initial=0)
    fraction_left = _divide(height, height[:, :1])

    # The median is not misled by one contaminated peak; the mean orders samples that have lost most peaks altogether.
    median_left, mean_left = _typical_fractions(fraction_left[height[:, 0] >= noise_height])
    order = np.append(0, 1 + np.lexsort((-mean_left[1:], -median_left[1:])))
    height = height[:, order]

    last_detected = np.full(height.shape, np.nan)
    for place in range(1, len(order)):
        last_detected[:, place] = np.where(height[:, place - 1] > 0, height[:, place - 1], last_detected[:, place - 1])
    ratio = np.where(height > 0, height / last_detected, np.nan)
    return Profile(
        order=order,
        weathered_percent=100 * (1 - median_left[order]),
        height=height,
        fraction_left=fraction_left[:, order],
        ratio=ratio,
        is_noise=(height > 0) & (height < noise_height),
        is_increase=(ratio > 1) & (last_detected >= noise_height),
    )


def scatter_limit(source_heights: Floats, noise_fraction: float) -> float:
    """The ratio of heights that two runs of the same oil seldom exceed.

    Args:
        source_heights: Shape (groups, source runs): heights over hopane's.
        noise_fraction: Groups with a height under this share of the greatest are left out.

    Returns:
        The one-sided limit by Student's t, or NaN if there are too few runs or groups to tell.
    """
    noise_height = noise_fraction * np.nan_to_num(source_heights).max(initial=0)
    clear = source_heights[(source_heights > noise_height).all(axis=1)]
    n_groups, n_runs = clear.shape
    degrees_of_freedom = n_groups * (n_runs - 1)
    if degrees_of_freedom < 2:
        return np.nan
    pooled_log_sd = np.sqrt(np.log(clear).var(axis=1, ddof=1).mean())
    return float(np.exp(stdtrit(degrees_of_freedom, 1 - FALSE_ALARMS) * np.sqrt(2) * pooled_log_sd))


def _typical_fractions(fraction_left: Floats) -> tuple[Floats, Floats]:
    """Each sample's median of the measured fractions, and their mean with none counted above 1."""
    median = np.full(fraction_left.shape[1], np.nan)
    mean = median.copy()
    for sample, fractions in enumerate(fraction_left.T):
        measured = fractions[~np.isnan(fractions)]
        if len(measured):
            median[sample] = np.median(measured)
            mean[sample] = measured.clip(max=1).mean()
    return median, mean


def _divide(above: Floats, below: Floats) -> Floats:
    return np.asarray(np.divide(above, below, out=np.full(above.shape, np.nan), where=below > 0))
