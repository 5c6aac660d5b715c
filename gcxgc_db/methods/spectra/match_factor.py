"""NIST-style match factors between mass spectra, from 0 to 999."""

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.spectra import Spectra
from ..compiled import compiled


def match_factors(unknown: Spectra, library: Spectra, pairs: Ints) -> tuple[Floats, Floats]:
    """Match and reverse match factor of each (unknown, library) pair of indices; 0 if either spectrum is empty.

    Both sets must be in whole masses (`Spectra.nominal`). The reverse factor overlooks ions that only the unknown has.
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
    forward, reverse = np.zeros(len(pairs)), np.zeros(len(pairs))
    for k in range(len(pairs)):
        u0, u1 = u_offsets[pairs[k, 0]], u_offsets[pairs[k, 0] + 1]
        l0, l1 = l_offsets[pairs[k, 1]], l_offsets[pairs[k, 1] + 1]
        if u1 > u0 and l1 > l0:
            forward[k] = _match(u_mz[u0:u1], u_counts[u0:u1], l_mz[l0:l1], l_counts[l0:l1], False)
            reverse[k] = _match(u_mz[u0:u1], u_counts[u0:u1], l_mz[l0:l1], l_counts[l0:l1], True)
    return forward, reverse


@compiled
def _match(u_mz: Floats, u_counts: Floats, l_mz: Floats, l_counts: Floats, reverse: bool) -> float:
    start = max(u_mz[0], l_mz[0])
    # On the scale of 999, anything under a half rounds to nothing.
    u_least, l_least = u_counts.max() / 1998, l_counts.max() / 1998
    cross = u_sum = l_sum = ratios = ratio_masses = last_quotient = 0.0
    i = j = common = consecutive = 0
    while i < len(u_mz) or j < len(l_mz):
        mass = min(u_mz[i] if i < len(u_mz) else np.inf, l_mz[j] if j < len(l_mz) else np.inf)
        u = known = 0.0
        if i < len(u_mz) and u_mz[i] == mass:
            u, i = u_counts[i] * (u_counts[i] >= u_least), i + 1
        if j < len(l_mz) and l_mz[j] == mass:
            known, j = l_counts[j] * (l_counts[j] >= l_least), j + 1
        if mass < start or u + known == 0:
            continue
        l_sum += mass * known
        if known or not reverse:
            u_sum += mass * u
        if u and known:
            cross, common = cross + mass * np.sqrt(u * known), common + 1
            if last_quotient:
                ratio = np.sqrt(u / known / last_quotient)
                ratios, ratio_masses = ratios + mass * min(ratio, 1 / ratio), ratio_masses + mass
                consecutive += 1
            last_quotient = u / known
        else:
            last_quotient = 0.0
    if not common:
        return 0.0
    score = common * cross**2 / (u_sum * l_sum) + (consecutive * ratios / ratio_masses if consecutive else 0.0)
    return min(max(1000 * score / (common + consecutive) - 0.5, 0.0), 999.0)
