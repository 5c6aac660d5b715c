"""Ranked library hits, by match factor and retention index."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from ...domain.rules import MAX_MZ
from ...domain.spectra import Spectra
from ...parameters.classify import ClassifyParameters
from .match_factor import match_factors

# Only this many entries per peak, those with the best cosine, get a match factor.
CANDIDATES = 100
# What a hit loses at the edge of the index window. An entry that lacks an index loses half, if the peak has one.
INDEX_PENALTY = 50.0
UNKNOWN_INDEX_SHARE = 0.5
# Peaks and entries are compared this many at a time, which bounds memory.
BLOCK = 2048


@dataclass(frozen=True)
class Entries:
    """What is searched: spectra in whole masses, their retention indices, and a number that replicates share."""

    spectra: Spectra
    retention_index: Floats
    compound: Ints


@dataclass(frozen=True)
class Hits:
    """One element per hit, by peak and then by rank. A compound is listed once, with its best entry."""

    peak: Ints
    entry: Ints
    rank: Ints
    score: Floats
    match_factor: Floats
    reverse_match_factor: Floats
    index_difference: Floats
    """The peak's retention index less the entry's."""
    names_peak: Mask
    """Whether the hit is good enough, and far enough ahead of the next, to give the peak its name."""


def search_library(spectra: Spectra, retention_index: Floats, library: Entries, parameters: ClassifyParameters) -> Hits:
    """Rank the library's compounds for each spectrum, by match factor less a penalty for the retention index.

    Args:
        spectra: One per peak.
        retention_index: Shape (peaks,). An index that is NaN, here or in the library, rules nothing out.
        library: What is searched.
        parameters: The index window, the least match factors and lead, and the number of hits.
    """
    unknown = spectra.nominal()
    pairs = _candidates(unknown, retention_index, library, parameters.index_window)
    forward, reverse = match_factors(unknown, library.spectra, pairs)
    peak, entry = pairs.T
    difference = retention_index[peak] - library.retention_index[entry]
    share_of_window = np.nan_to_num(np.abs(difference) / parameters.index_window, nan=UNKNOWN_INDEX_SHARE)
    score = forward - INDEX_PENALTY * share_of_window * np.isfinite(retention_index[peak])

    # By peak and then by falling score, with only the best entry of each compound.
    ranked = np.lexsort((entry, -score, peak))
    ranked = ranked[forward[ranked] >= min(parameters.min_hit_match_factor, parameters.min_match_factor)]
    peak_and_compound = peak[ranked] * (len(library.compound) + 1) + library.compound[entry[ranked]]
    _, best_entries = np.unique(peak_and_compound, return_index=True)
    ranked = ranked[np.sort(best_entries)]
    first_of_peak = np.searchsorted(peak[ranked], peak[ranked])
    rank = np.arange(len(ranked)) - first_of_peak + 1

    runner_up_score = np.where(np.roll(rank, -1) == 2, np.roll(score[ranked], -1), -np.inf)
    lead = score[ranked] - runner_up_score
    names_peak = (rank == 1) & (forward[ranked] >= parameters.min_match_factor) & (lead >= parameters.min_lead)
    is_listed = rank <= parameters.max_hits
    listed = ranked[is_listed]
    return Hits(
        peak=peak[listed],
        entry=entry[listed],
        rank=rank[is_listed],
        score=score[listed],
        match_factor=forward[listed],
        reverse_match_factor=reverse[listed],
        index_difference=difference[listed],
        names_peak=names_peak[is_listed],
    )


def _candidates(unknown: Spectra, retention_index: Floats, library: Entries, window: float) -> Ints:
    """Pairs of peak and entry within the index window. The cosine is the first term of the match factor."""
    pairs = [np.empty((0, 2), np.int64)]
    lightest = int(unknown.mz.min(initial=MAX_MZ))
    for first_peak in range(0, len(unknown), BLOCK):
        vectors = _unit_vectors(unknown, first_peak, lightest)
        n_masses = int(np.flatnonzero(vectors.any(axis=0)).max(initial=0)) + 1
        indices = retention_index[first_peak : first_peak + BLOCK, None]
        # Each peak's best cosines so far, and their entries.
        best = np.empty((len(vectors), 0), np.float32)
        entries = np.empty((len(vectors), 0), np.int64)
        for first_entry in range(0, len(library.spectra), BLOCK):
            cosine = vectors[:, :n_masses] @ _unit_vectors(library.spectra, first_entry, lightest)[:, :n_masses].T
            cosine[np.abs(indices - library.retention_index[first_entry : first_entry + BLOCK]) > window] = 0
            best = np.hstack([best, cosine])
            entries = np.hstack([entries, np.broadcast_to(first_entry + np.arange(cosine.shape[1]), cosine.shape)])
            if best.shape[1] > CANDIDATES:
                top = np.argpartition(-best, CANDIDATES, axis=1)[:, :CANDIDATES]
                best = np.take_along_axis(best, top, axis=1)
                entries = np.take_along_axis(entries, top, axis=1)
        pairs.append(np.column_stack([first_peak + np.nonzero(best)[0], entries[best > 0]]))
    return np.concatenate(pairs)


def _unit_vectors(spectra: Spectra, start: int, lightest: int) -> Floats:
    """A block of spectra as √(mass × intensity), from the lightest mass that was scanned."""
    offsets = spectra.offsets[start : start + BLOCK + 1]
    n_spectra = len(offsets) - 1
    row = np.repeat(np.arange(n_spectra), np.diff(offsets))
    mass = spectra.mz[offsets[0] : offsets[-1]]
    intensity = spectra.intensity[offsets[0] : offsets[-1]]
    is_scanned = (mass >= max(lightest, 0)) & (mass <= MAX_MZ)
    vectors = np.zeros((n_spectra, MAX_MZ + 1), np.float32)
    vectors[row[is_scanned], mass[is_scanned].astype(int)] = np.sqrt(mass[is_scanned] * intensity[is_scanned])
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1))
