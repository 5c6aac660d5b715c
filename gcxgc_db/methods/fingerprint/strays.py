"""Single peaks that wrapped around in among others, which only their spectra give away."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Ints, Points
from ...domain.peaks import Peaks
from ...parameters.match import MatchParameters
from ..alignment.transform import Transform
from ..alignment.wrapping import STRAY_REACH
from ..templates.candidates import find_candidates

WINDOW_MODULATIONS = 3


def with_lone_strays(transform: Transform, run: Peaks, reference: Peaks, parameters: MatchParameters) -> Transform:
    """Give a peak one turn more or less if it has no partner in the reference as it is, and exactly one then.

    Alignment believes in a turn only where several peaks share it. A lone one would become a second feature, and
    each of the two would read as absent on the other set-up.
    """
    source, target = transform.source, transform.target
    if not (source.period_s and target.period_s and run.spectra and reference.spectra):
        return transform
    spectra, reference = run.spectra.nominal(), replace(reference, spectra=reference.spectra.nominal())
    window = np.array([WINDOW_MODULATIONS * target.period_s / 60, parameters.window_rt2_s])

    def pairs(true_times: Points) -> tuple[Ints, Ints]:
        expected = target.wrap(transform.forward_unwrapped(true_times))
        placed = replace(run.moved_to(expected), spectra=spectra)
        found = find_candidates(placed, [None] * len(run), reference, target.period_s, window, parameters)
        compared = np.isfinite(found.factors[:, 0])
        return found.target[compared], found.peak[compared]

    unwrapped, reach = source.unwrap(run.points), abs(source.turn) * STRAY_REACH
    settled, taken = pairs(unwrapped)
    strays, neighbours = [], KDTree(run.points / reach)
    for turn in (-1, 1):
        mine, theirs = pairs(unwrapped + turn * source.turn)
        is_free = ~np.isin(mine, settled) & ~np.isin(theirs, taken)
        mine, theirs = mine[is_free], theirs[is_free]
        lone = run.points[mine[(np.bincount(mine)[mine] == 1) & (np.bincount(theirs)[theirs] == 1)]]
        room = np.clip(neighbours.query(lone / reach, k=2)[0][:, 1] / 2, 1e-6, 1)
        strays.append(np.column_stack([lone, source.turns(lone) + turn, room]))
    return replace(transform, source=replace(source, strays=np.vstack([source.strays, *strays])))
