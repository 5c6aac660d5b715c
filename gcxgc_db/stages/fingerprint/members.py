"""The peaks that stand for the same thing in many runs: where they lie, and whether their spectra agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy.orm import Session

from ...domain.arrays import Floats, Ints, Mask
from ...domain.peaks import MEASURES
from ...domain.spectra import NO_SPECTRUM, Spectra
from ...methods.spectra.match_factor import match_factors
from ...parameters.match import MatchParameters
from ...storage.peaks import read_peaks, read_spectra


@dataclass(frozen=True)
class Members:
    """Matrices have a row per feature or group, and a column per run."""

    measures: dict[str, Floats]
    """Each of a peak's measures; NaN where there is no peak."""
    spectra: Spectra
    """Per row, that of its strongest peak, in whole masses."""
    match_factor: Floats
    is_found: Mask
    """There is a peak, and its spectrum does not contradict the strongest."""
    run_totals: Floats
    """The summed volume of all of each run's peaks."""

    def reliable(self, runs: Mask, share: float, min_snr: float) -> Mask:
        """The rows that are found in a share of some runs, and reach `min_snr` in one unless that is unknown."""
        found = self.is_found[:, runs]
        is_strong = (found & ~(self.measures["snr"][:, runs] < min_snr)).any(axis=1)
        return np.asarray(is_strong & (found.mean(axis=1) >= share))


def read_members(session: Session, peak_ids: Ints, detect_steps: Sequence[int], parameters: MatchParameters) -> Members:
    """Look up a matrix of peak ids, which is 0 where there is no peak. One run's spectra are held at a time."""
    measures, totals = {name: np.full(peak_ids.shape, np.nan) for name in MEASURES}, []
    for column, step_id in enumerate(detect_steps):
        ids, peaks = read_peaks(session, step_id)
        rows = np.flatnonzero(peak_ids[:, column])
        for name, matrix in measures.items():
            matrix[rows, column] = getattr(peaks, name)[np.searchsorted(ids, peak_ids[rows, column])]
        totals.append(np.nansum(peaks.volume))

    def spectra_of(column: int) -> Spectra | None:
        step_id, ids = detect_steps[column], peak_ids[:, column]
        return read_spectra(session, step_id, ids, parameters.spectrum) or read_spectra(session, step_id, ids, "apex")

    has_snr = np.isfinite(measures["snr"][peak_ids > 0]).all()
    strength = np.nan_to_num(measures["snr" if has_snr else "volume"])
    best, best_strength = [NO_SPECTRUM] * len(peak_ids), np.full(len(peak_ids), -np.inf)
    for column in range(len(detect_steps)):
        if spectra := spectra_of(column):
            for row in np.flatnonzero((np.diff(spectra.offsets) > 0) & (strength[:, column] > best_strength)).tolist():
                # A copy, because a slice would keep the whole run's spectra in memory.
                best[row], best_strength[row] = Spectra.of([spectra[row]])[0], strength[row, column]
    strongest, factors = Spectra.of(best).nominal(), np.full((2, *peak_ids.shape), np.nan)
    for column in range(len(detect_steps)):
        if len(strongest.mz) and (spectra := spectra_of(column)):
            rows = np.flatnonzero(np.diff(spectra.offsets))
            factors[:, rows, column] = match_factors(spectra.nominal(), strongest, np.column_stack([rows, rows]))
    differs = (factors[0] < parameters.min_match_factor) | (factors[1] < parameters.min_reverse_match_factor)
    return Members(measures, strongest, factors[0], (peak_ids > 0) & ~differs, np.array(totals))
