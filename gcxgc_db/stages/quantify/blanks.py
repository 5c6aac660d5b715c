"""Finding a sample's peaks in a blank."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ...domain.arrays import Floats
from .injections import points_of


def blank_volumes(peaks: pd.DataFrame, blank: pd.DataFrame, window: Floats) -> Floats:
    """For each peak, the volume of its counterpart in the blank; NaN if there is none.

    Standards pair by name. Other peaks pair one to one within the window, the closest first, unless their classes
    differ. A blank often has too few peaks to be aligned, so this does not rest on peak groups.
    """
    named = blank.dropna(subset="standard").set_index("standard").volume
    volumes = np.array(peaks.standard.map(named), float)
    mine, theirs = np.flatnonzero(np.isnan(volumes)), np.flatnonzero(~blank.standard.isin(peaks.standard.dropna()))
    if not len(mine) or not len(theirs):
        return volumes
    frame = "aligned_" if all(table.aligned_rt1_min.notna().all() for table in (peaks, blank)) else ""
    here, there = (KDTree(np.nan_to_num(points_of(t, frame)[i] / window)) for t, i in ((peaks, mine), (blank, theirs)))
    classes, blank_classes, blank_volume = peaks.compound_class.tolist(), blank.compound_class.tolist(), blank.volume
    taken: set[int] = set()
    for i, j, _ in np.sort(
        here.sparse_distance_matrix(there, 1, output_type="ndarray"), order=["v", "i", "j"]
    ).tolist():
        peak, other = mine[i], theirs[j]
        agree = len({classes[peak], blank_classes[other]} - {None}) <= 1
        if agree and other not in taken and np.isnan(volumes[peak]):
            volumes[peak] = blank_volume.iloc[other]
            taken.add(other)
    return volumes
