"""Giving overlapping peaks back the volume that lies in each other's footprints."""

import numpy as np
from scipy.optimize import nnls
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints
from ...domain.peaks import Peaks
from ...domain.spectra import Spectra

# A footprint is shared with at most this many neighbours, within this many widths at half height.
REACH = 2.5
MAX_NEIGHBOURS = 6
# A peak that is purer than this has lost nothing, and taken nothing, worth moving.
PURE = 0.995
# Spectra that are more alike cannot be told apart reliably.
MAX_COSINE = 0.9
# A peak that has a maximum of its own keeps most of its volume, so a larger claim is a misfit.
MAX_GAIN = 0.5
# The error of an ion is taken as its intensity plus this share of the highest.
ERROR_FLOOR = 0.01


def unmixed_volumes(peaks: Peaks, averaged: Spectra, purity: Floats) -> Floats:
    """The peaks' volumes, with the same total, after each footprint is shared out by its spectrum.

    A watershed cuts at the valley, which robs the smaller of two peaks. So the spectrum `averaged` over each footprint
    is fitted as a sum of the clean spectra of its peak and its neighbours. What none explains stays where it is.

    Args:
        peaks: One run's peaks, with their clean apex spectra.
        averaged: The spectrum of each peak's whole footprint.
        purity: Each peak's own share of the ion current at its apex, or NaN.

    Returns:
        One volume per peak.
    """
    volumes = peaks.volume.copy()
    if peaks.spectra is None or not (purity < PURE).any():
        return volumes
    clean = peaks.spectra.nominal()
    averaged = averaged.nominal()
    # The smallest peaks look narrower than they are.
    is_large = peaks.volume >= np.median(peaks.volume)
    widths = np.array([np.median(each[is_large]) for each in (peaks.width1_min, peaks.width2_s)])
    places = np.nan_to_num(peaks.points / widths)
    nearby = KDTree(places).query(places, list(range(1, MAX_NEIGHBOURS + 2)), distance_upper_bound=REACH)[1]
    for peak, found in enumerate(nearby):
        others = found[(found < len(peaks)) & (found != peak)]
        others = others[np.fmin(purity[others], purity[peak]) < PURE]
        if len(others) and len(averaged[peak]) and len(clean[peak]):
            moved = peaks.volume[peak] * _shares(averaged, clean, peak, others)
            moved[moved > MAX_GAIN * peaks.volume[others]] = 0
            if moved.sum() < MAX_GAIN * peaks.volume[peak]:
                volumes[others] += moved
                volumes[peak] -= moved.sum()
    return volumes


def _shares(averaged: Spectra, clean: Spectra, peak: int, others: Ints) -> Floats:
    """The share of a footprint's signal that belongs to each of some other peaks."""
    spectra = [averaged[peak], clean[peak], *(clean[other] for other in others)]
    dense = np.zeros((len(spectra), int(max(each.mz.max(initial=0) for each in spectra)) + 1))
    for row, spectrum in zip(dense, spectra, strict=True):
        row[spectrum.mz.astype(int)] = spectrum.intensity / spectrum.intensity.sum()
    mixed = dense[0]
    parts = dense[1:]
    sizes = np.linalg.norm(parts, axis=1)
    is_distinct = parts[1:] @ parts[0] < MAX_COSINE * sizes[1:] * sizes[0]
    # Relative errors count, so an ion that only the neighbour has decides its share.
    weights = 1 / (mixed + ERROR_FLOOR * mixed.max())
    shares = np.zeros(len(others))
    shares[is_distinct] = nnls((parts[np.append(True, is_distinct)] * weights).T, mixed * weights)[0][1:]
    return shares
