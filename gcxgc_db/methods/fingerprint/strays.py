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

# After alignment, a peak's partner lies within this many modulations.
WINDOW_MODULATIONS = 3
# The share of the reach that a stray keeps even when another peak lies on top of it.
LEAST_ROOM = 1e-6


def with_lone_strays(transform: Transform, run: Peaks, reference: Peaks, parameters: MatchParameters) -> Transform:
    """Move a peak by one period if it has no partner in the reference where it is, and exactly one then.

    Alignment believes in a wrap-around only where several peaks share it. A lone one would become a second feature,
    and each of the two would read as absent on the other set-up.

    Args:
        transform: From the run to the reference frame.
        run: The run's peaks, with spectra.
        reference: The reference's peaks, with spectra.
        parameters: The window and the least match factors of a partner.

    Returns:
        The transform with those peaks as further strays. Without spectra or modulation, it is unchanged.
    """
    source = transform.source
    target = transform.target
    if not (source.period_s and target.period_s and run.spectra and reference.spectra):
        return transform
    spectra = run.spectra.nominal()
    reference = replace(reference, spectra=reference.spectra.nominal())
    window = np.array([WINDOW_MODULATIONS * target.period_s / 60, parameters.window_rt2_s])

    def pairs(true_times: Points) -> tuple[Ints, Ints]:
        """Indices into the run and into the reference, of the peaks that agree in place and spectrum."""
        expected = target.wrap(transform.forward_unwrapped(true_times))
        placed = replace(run.moved_to(expected), spectra=spectra)
        found = find_candidates(placed, [None] * len(run), reference, target.period_s, window, parameters)
        compared = np.isfinite(found.factors[:, 0])
        return found.target[compared], found.peak[compared]

    unwrapped = source.unwrap(run.points)
    paired_in_run, paired_in_reference = pairs(unwrapped)
    reach = abs(source.turn) * STRAY_REACH
    neighbours = KDTree(run.points / reach)
    strays = []
    for periods in (-1, 1):
        in_run, in_reference = pairs(unwrapped + periods * source.turn)
        is_free = ~np.isin(in_run, paired_in_run) & ~np.isin(in_reference, paired_in_reference)
        in_run = in_run[is_free]
        in_reference = in_reference[is_free]
        is_unique = (np.bincount(in_run)[in_run] == 1) & (np.bincount(in_reference)[in_reference] == 1)
        lone = run.points[in_run[is_unique]]
        # A stray takes along the signal up to half-way to its nearest neighbour. The nearest peak of all is itself.
        distances, _ = neighbours.query(lone / reach, k=2)
        room = np.clip(distances[:, 1] / 2, LEAST_ROOM, 1)
        strays.append(np.column_stack([lone, source.turns(lone) + periods, room]))
    return replace(transform, source=replace(source, strays=np.vstack([source.strays, *strays])))
