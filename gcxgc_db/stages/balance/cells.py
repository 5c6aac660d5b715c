"""A modulated signal as volumes on a coarse grid, for sums over regions."""

import numpy as np

from ...domain.arrays import Floats
from ...methods.signal.background import background_level, instrument_background
from ..detect.signals import RunSignal

# A modulation is summed in this many cells, each of which is in a region or not.
CELLS = 100


def signal_cells(signal: RunSignal) -> tuple[Floats, Floats]:
    """The (modulations, cells, 2) retention times of the cells, and their volumes above the instrument background."""
    # A streak is the tail of something that was injected, so it counts.
    image = signal.image_without(("bleed", "solvent"))
    noise = (signal.background or instrument_background(image.values, image.interval_s)).noise
    level = background_level(image.values, noise)
    edges = np.unique(np.linspace(0, image.values.shape[1], CELLS + 1).round().astype(int))
    sums = np.add.reduceat(image.values, edges[:-1], axis=1, dtype=float) - level[:, None] * np.diff(edges)
    rt2_s = (edges[:-1] + edges[1:] - 1) / 2 * image.interval_s
    return np.stack(np.broadcast_arrays(image.rt1_min[:, None], rt2_s), axis=2), sums * image.interval_s
