"""NIST-style match factors between mass spectra, from 0 to 999."""

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.spectra import Spectra
from ..compiled import compiled

# Intensities are whole numbers, on a scale where the base peak has this height.
BASE_PEAK = 999
# An ion that neither spectrum has taller than this is overlooked.
TRACE = 1


def match_factors(unknown: Spectra, library: Spectra, pairs: Ints) -> tuple[Floats, Floats]:
    """The identity match factor of Stein and Scott (J. Am. Soc. Mass Spectrom. 1994, 5, 859), as mssearchr computes it.

    Args:
        unknown: Spectra in whole masses (`Spectra.nominal`).
        library: The same.
        pairs: Shape (n, 2): an index into `unknown` and one into `library`.

    Returns:
        Each pair's match factor, and its reverse match factor, which overlooks ions that only the unknown has.
        Both run from 0 to 999, and are 0 if either spectrum is empty.
    """
    arrays = [
        (s.offsets.astype(np.int64), np.asarray(s.mz, float), np.asarray(s.intensity, float))
        for s in (unknown, library)
    ]
    return _match_pairs(*arrays[0], *arrays[1], np.ascontiguousarray(pairs, np.int64).reshape(-1, 2))


@compiled
def _match_pairs(
    u_offsets: Ints, u_mz: Floats, u_counts: Floats, l_offsets: Ints, l_mz: Floats, l_counts: Floats, pairs: Ints
) -> tuple[Floats, Floats]:
    forward = np.zeros(len(pairs))
    reverse = np.zeros(len(pairs))
    for k in range(len(pairs)):
        unknown = slice(u_offsets[pairs[k, 0]], u_offsets[pairs[k, 0] + 1])
        known = slice(l_offsets[pairs[k, 1]], l_offsets[pairs[k, 1] + 1])
        if unknown.stop > unknown.start and known.stop > known.start:
            forward[k], reverse[k] = _match(u_mz[unknown], u_counts[unknown], l_mz[known], l_counts[known])
    return forward, reverse


@compiled
def _match(u_mz: Floats, u_counts: Floats, l_mz: Floats, l_counts: Floats) -> tuple[float, float]:
    u_scale = BASE_PEAK / u_counts.max()
    l_scale = BASE_PEAK / l_counts.max()
    start = max(_lowest_mass(u_mz, u_counts, u_scale), _lowest_mass(l_mz, l_counts, l_scale))
    # Sums for the cosine term, and for the term that compares the ratios of consecutive common ions.
    cross = u_sum = u_common_sum = l_sum = 0.0
    ratios = ratio_masses = last_quotient = 0.0
    i = j = common = consecutive = 0
    while i < len(u_mz) or j < len(l_mz):
        mass = min(u_mz[i] if i < len(u_mz) else np.inf, l_mz[j] if j < len(l_mz) else np.inf)
        unknown = known = 0.0
        if i < len(u_mz) and u_mz[i] == mass:
            unknown = np.floor(u_counts[i] * u_scale + 0.5)
            i += 1
        if j < len(l_mz) and l_mz[j] == mass:
            known = np.floor(l_counts[j] * l_scale + 0.5)
            j += 1
        if mass < start or max(unknown, known) <= TRACE:
            continue
        u_sum += mass * unknown
        l_sum += mass * known
        if not (unknown and known):
            last_quotient = 0.0
            continue
        u_common_sum += mass * unknown
        cross += mass * np.sqrt(unknown * known)
        common += 1
        if last_quotient:
            ratio = np.sqrt(unknown / known / last_quotient)
            ratios += mass * min(ratio, 1 / ratio)
            ratio_masses += mass
            consecutive += 1
        last_quotient = unknown / known
    if not common:
        return 0.0, 0.0
    ratio_term = ratios / ratio_masses if consecutive else 0.0
    return (
        _score(cross**2 / (u_sum * l_sum), common, ratio_term, consecutive),
        _score(cross**2 / (u_common_sum * l_sum), common, ratio_term, consecutive),
    )


@compiled
def _lowest_mass(mz: Floats, counts: Floats, scale: float) -> float:
    """The first ion that does not round to nothing."""
    first = 0
    while first < len(mz) - 1 and counts[first] * scale < 0.5:
        first += 1
    return float(mz[first])


@compiled
def _score(cosine_term: float, common: int, ratio_term: float, consecutive: int) -> float:
    mean = (common * cosine_term + consecutive * ratio_term) / (common + consecutive)
    return min(max(1000 * mean - 0.5, 0.0), 999.0)
