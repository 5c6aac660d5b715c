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
    names_peak: Mask


def search_library(spectra: Spectra, retention_index: Floats, library: Entries, parameters: ClassifyParameters) -> Hits:
    """The best compounds for each spectrum. An index that is NaN, on either side, rules nothing out."""
    unknown = spectra.nominal()
    pairs = _candidates(unknown, retention_index, library, parameters.index_window)
    forward, reverse = match_factors(unknown, library.spectra, pairs)
    peak, entry = pairs.T
    difference = retention_index[peak] - library.retention_index[entry]
    distance = np.nan_to_num(np.abs(difference) / parameters.index_window, nan=0.5)
    score = forward - INDEX_PENALTY * distance * np.isfinite(retention_index[peak])

    order = np.lexsort((entry, -score, peak))
    order = order[forward[order] >= min(parameters.min_hit_match_factor, parameters.min_match_factor)]
    pairing = peak[order] * (len(library.compound) + 1) + library.compound[entry[order]]
    order = order[np.sort(np.unique(pairing, return_index=True)[1])]
    rank = np.arange(len(order)) - np.searchsorted(peak[order], peak[order]) + 1
    lead = score[order] - np.where(np.roll(rank, -1) == 2, np.roll(score[order], -1), -np.inf)
    names_peak = (rank == 1) & (forward[order] >= parameters.min_match_factor) & (lead >= parameters.min_lead)
    listed = rank <= parameters.max_hits
    kept = order[listed]
    measures = score[kept], forward[kept], reverse[kept], difference[kept]
    return Hits(peak[kept], entry[kept], rank[listed], *measures, names_peak[listed])


def _candidates(unknown: Spectra, retention_index: Floats, library: Entries, window: float) -> Ints:
    """Pairs of peak and entry within the index window. The cosine is the first term of the match factor."""
    pairs = [np.empty((0, 2), np.int64)]
    lightest = int(unknown.mz.min(initial=MAX_MZ))
    for start in range(0, len(unknown), BLOCK):
        vectors = _unit_vectors(unknown, start, lightest)
        heaviest = int(np.flatnonzero(vectors.any(axis=0)).max(initial=0)) + 1
        indices = retention_index[start : start + BLOCK, None]
        best, entries = np.empty((len(vectors), 0), np.float32), np.empty((len(vectors), 0), np.int64)
        for first in range(0, len(library.spectra), BLOCK):
            cosine = vectors[:, :heaviest] @ _unit_vectors(library.spectra, first, lightest)[:, :heaviest].T
            cosine[np.abs(indices - library.retention_index[first : first + BLOCK]) > window] = 0
            best = np.hstack([best, cosine])
            entries = np.hstack([entries, np.broadcast_to(first + np.arange(cosine.shape[1]), cosine.shape)])
            if best.shape[1] > CANDIDATES:
                top = np.argpartition(-best, CANDIDATES, axis=1)[:, :CANDIDATES]
                best, entries = np.take_along_axis(best, top, 1), np.take_along_axis(entries, top, 1)
        pairs.append(np.column_stack([start + np.nonzero(best)[0], entries[best > 0]]))
    return np.concatenate(pairs)


def _unit_vectors(spectra: Spectra, start: int, lightest: int) -> Floats:
    """A block of spectra as √(mass × intensity), from the lightest mass that was scanned."""
    offsets = spectra.offsets[start : start + BLOCK + 1]
    ions, row = slice(offsets[0], offsets[-1]), np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    mass, vectors = spectra.mz[ions], np.zeros((len(offsets) - 1, MAX_MZ + 1), np.float32)
    seen = (mass >= max(lightest, 0)) & (mass <= MAX_MZ)
    vectors[row[seen], mass[seen].astype(int)] = np.sqrt(mass[seen] * spectra.intensity[ions][seen])
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30))
