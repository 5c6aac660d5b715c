"""Finding a sample's peaks in a blank. A blank often has too few peaks to be aligned, so peak groups will not do."""

import numpy as np

from ...domain.arrays import Floats, Points
from ...domain.image import offsets
from ...methods.peaks.neighbours import near_pairs
from .injections import Injection, points_of


def blank_volumes(run: Injection, blank: Injection, window: Floats) -> Floats:
    """For each of a run's peaks, the volume of its counterpart in the blank; NaN if there is none.

    Standards pair by name. Other peaks pair one to one within the window, closest first, unless their classes differ.
    """
    volumes = np.array(run.peaks.standard.map(blank.standards.volume), float)
    taken = blank.peaks.standard.isin(run.peaks.standard.dropna()).to_numpy(copy=True)
    classes, blank_classes = run.peaks.compound_class.tolist(), blank.peaks.compound_class.tolist()
    here, there, period_s = _in_one_frame(run, blank)
    pairs = near_pairs(here, there, window, period_s)
    pairs = pairs.take(np.argsort(pairs.distance, kind="stable"))
    for peak, other in zip(pairs.sought.tolist(), pairs.found.tolist(), strict=True):
        if not taken[other] and np.isnan(volumes[peak]) and len({classes[peak], blank_classes[other]} - {None}) <= 1:
            volumes[peak], taken[other] = blank.peaks.volume.iloc[other], True
    return volumes


def _in_one_frame(run: Injection, blank: Injection) -> tuple[Points, Points, float | None]:
    """The positions of both runs' peaks, and the period of their frame.

    They are aligned positions; failing that, the blank's are shifted as the standards are that both runs have.
    """
    aligned = points_of(run.peaks, "aligned_"), points_of(blank.peaks, "aligned_")
    if all(np.isfinite(points[:, 0]).all() for points in aligned):
        return *aligned, run.reference_period_s
    points = points_of(blank.peaks)
    anchors = blank.standards[blank.standards.index.isin(run.standards.index)].sort_values("rt1_min")
    if len(anchors):
        shifts = offsets(points_of(run.standards.loc[anchors.index]), points_of(anchors), run.run.period_s)
        points = points + np.column_stack([np.interp(points[:, 0], anchors.rt1_min, shift) for shift in shifts.T])
    return points_of(run.peaks), points, run.run.period_s
