"""Background-subtracted spectra of peaks: the apex scan's, and the mean over the footprint.

Both are weighted sums of scans, with negative weights on the background, so they can be added up as the ions stream by.
"""

from typing import Any

import numpy as np
from scipy import ndimage, sparse

from ...domain.arrays import Floats, Ints
from ...domain.signal import MAX_MZ, Ions
from ...domain.spectra import Spectra, nominal_mass

# The background is taken from the lowest scans within this many peak widths of the apex.
BACKGROUND_WIDTHS = 4
# It is the mean of at least this many scans, from no more than this many scans away.
MIN_BACKGROUND_SCANS = 3
MAX_BACKGROUND_REACH = 400
# Fainter ions than this share of the base peak are left out.
FAINTEST = 5e-4
# A mean m/z is rounded to this many decimals, which is finer than any analyser measures.
MZ_DECIMALS = 5

# A SciPy sparse array of shape (spectra, scans).
Weights = Any


def scan_weights(totals: Floats, apexes: Ints, widths: Floats, owners: Ints, members: Ints) -> tuple[Weights, Weights]:
    """Weigh the scans so that their sums are the peaks' spectra less the background.

    Args:
        totals: Shape (scans,): the total ion current.
        apexes: Shape (peaks,): the scan of each peak's apex.
        widths: Shape (peaks,): each peak's width in scans, or NaN.
        owners: With `members`, the peaks' footprints: scan `members[i]` belongs to peak `owners[i]`.
        members: Scans, as many as `owners`.

    Returns:
        The weights of the apex spectra, and those of the averaged spectra. Each has shape (peaks, scans).
    """
    count = len(apexes)
    smooth = ndimage.uniform_filter1d(np.asarray(totals, float), MIN_BACKGROUND_SCANS)
    lowest = [np.empty(0, np.int64)]
    for apex, width in zip(apexes.tolist(), np.nan_to_num(widths).clip(2).tolist(), strict=True):
        reach = min(round(BACKGROUND_WIDTHS * width), MAX_BACKGROUND_REACH)
        first = max(apex - reach, 0)
        order = np.argsort(smooth[first : apex + reach + 1], kind="stable")
        lowest.append(first + order[: max(MIN_BACKGROUND_SCANS, reach // BACKGROUND_WIDTHS)])

    def mean_of(rows: Ints, scans: Ints) -> Weights:
        return sparse.csr_array((1 / np.bincount(rows)[rows], (rows, scans)), (count, len(totals)))

    background = mean_of(np.repeat(np.arange(-1, count), list(map(len, lowest))), np.concatenate(lowest))
    return mean_of(np.arange(count), apexes) - background, mean_of(owners, members) - background


class WeightedSpectra:
    """Adds up one spectrum per row of weights, as pieces of ions go by."""

    def __init__(self, weights: Weights) -> None:
        self._weights = sparse.csc_array(weights)
        # By spectrum and whole mass: the sum less the background, the sum alone, and the sum of intensity × m/z.
        shape = (weights.shape[0], MAX_MZ + 1)
        self._net = sparse.csr_array(shape)
        self._gross = sparse.csr_array(shape)
        self._moment = sparse.csr_array(shape)

    def add(self, ions: Ions) -> Ions:
        """Count a piece, and hand it on."""
        first = int(ions.scan[0])
        stop = int(ions.scan[-1]) + 1
        weights = self._weights[:, first:stop]
        sizes = np.diff(np.searchsorted(ions.scan, np.arange(first, stop + 1)))
        is_used = np.diff(weights.indptr) > 0
        taken = np.repeat(is_used, sizes)
        offsets = np.append(0, np.cumsum(sizes * is_used))
        mz = ions.mz[taken]
        counts = ions.intensity[taken].astype(float)
        mass = nominal_mass(mz)
        weights = sparse.csr_array(weights)

        def by_scan_and_mass(values: Floats) -> Weights:
            return sparse.csr_array((values, mass, offsets), (stop - first, MAX_MZ + 1))

        self._net += weights @ by_scan_and_mass(counts)
        self._gross += weights.maximum(0) @ by_scan_and_mass(counts.clip(0))
        self._moment += weights.maximum(0) @ by_scan_and_mass(counts.clip(0) * mz)
        return ions

    def spectra(self) -> Spectra:
        """With one ion per whole mass, at the mean m/z that was measured on the peak."""
        net = self._net.multiply(self._gross > 0).tocsr()
        net.sum_duplicates()
        owner = np.repeat(np.arange(net.shape[0]), np.diff(net.indptr))
        base = np.zeros(net.shape[0])
        np.maximum.at(base, owner, net.data)
        kept = net.data > FAINTEST * base[owner]
        at = owner[kept], net.indices[kept]
        mz = np.round(self._moment[at] / self._gross[at], MZ_DECIMALS) if kept.any() else np.empty(0)
        return Spectra(np.searchsorted(at[0], np.arange(net.shape[0] + 1)), mz, net.data[kept])
