"""The peak topography map of a whole run, from which that of any region is cut."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from ...domain.arrays import Floats, Ints, Points
from ...domain.image import Image
from ...domain.peaks import Peaks
from ..peaks.neighbours import nearest
from ..peaks.trace_peaks import peak_extents

# The surface keeps this many cells across the half-height width of a typical node.
CELLS_PER_WIDTH = 6
# A second-dimension maximum continues in the next modulation if that has one within this share of its width.
RIDGE_WIDTHS = 0.6
# In interpolating over three modulations, none counts as lower than this share of the highest.
STEEPEST_FALL = 0.01
# With half of each neighbouring modulation added, a narrow peak is as high when the modulator cuts it in two.
NEIGHBOUR_SHARE = 0.5


@dataclass(frozen=True)
class Nodes:
    """The second-dimension maxima of each modulation, in elution order."""

    points: Points
    height: Floats
    width_s: Floats
    reach_s: Floats
    """Shape (n, 2): from the node back, and ahead, to the noise or to the valley before its neighbour."""
    summit: Ints
    """The index of the highest node of the peak that this node is a slice of."""
    lead_min: Floats
    """How long after its modulation the peak's apex comes, for a node that is a summit."""


@dataclass(frozen=True)
class Topography:
    """A run's nodes, and its baseline-corrected signal in coarser cells, for places where it has no node."""

    nodes: Nodes
    surface: Image

    def signal_at(self, points: Points) -> Floats:
        """The crest of the signal at each place, with a share of the modulations around it. NaN outside the run."""
        rows, columns = self.surface.values.shape
        row, column = self.surface.to_pixels(points).T
        nearest = np.rint(row)
        cells = (nearest * columns + np.rint(column)).astype(np.int64)[:, None, None]
        cells = cells + columns * np.arange(-2, 3)[:, None] + np.arange(-1, 2)
        crests = self.surface.values.ravel()[np.clip(cells, 0, rows * columns - 1)].max(axis=2).astype(float)
        crests = crests[:, 1:-1] + NEIGHBOUR_SHARE * (crests[:, :-2] + crests[:, 2:])
        level, slope, bend = _log_parabola(crests)
        offset = row - nearest
        height = np.where(crests.any(axis=1), np.exp(level + slope * offset + bend * offset**2), 0)
        return np.where((nearest >= 0) & (nearest < rows), height, np.nan)


def map_topography(image: Image, min_height: Floats, min_dip: Floats) -> Topography:
    """The map of a baseline-corrected image. The least height and prominence of a node are given per modulation."""
    nodes = find_nodes(image, min_height, min_dip)
    columns = image.values.shape[1]
    clear = np.argsort(-nodes.height, kind="stable")[: len(nodes.height) // 4 + 1]
    width_s = np.median(nodes.width_s[clear]) if len(clear) else image.period_s
    cells = int(np.clip(CELLS_PER_WIDTH * image.period_s / width_s, 1, columns))
    # Each cell keeps the highest of the points nearest to it, so that no crest is lost.
    edges = np.ceil((np.arange(cells) - 0.5).clip(0) * columns / cells).astype(np.int64)
    surface = np.maximum.reduceat(image.values, edges, axis=1)
    surface[surface < np.minimum(min_dip, min_height)[:, None]] = 0
    return Topography(nodes, image.with_values(surface))


def find_nodes(image: Image, min_height: Floats, min_dip: Floats) -> Nodes:
    """Every second-dimension maximum that stands out of the noise, and the peak that it is a slice of."""
    flat, columns = image.values.ravel(), image.values.shape[1]
    apexes = signal.find_peaks(flat, height=np.repeat(min_height, columns))[0]
    dip, left, right = signal.peak_prominences(flat, apexes, wlen=max(columns, 3))
    kept = dip >= min_dip[apexes // columns]
    apexes = apexes[kept]
    width = signal.peak_widths(flat, apexes, 0.5, (dip[kept], left[kept], right[kept]))[0]
    height, pixels = flat[apexes], np.column_stack(np.divmod(apexes, columns)).astype(float)
    # On a noisy or flat top the highest point wanders, so the reach is never less than the typical one.
    reach = np.maximum(RIDGE_WIDTHS * np.maximum(width, np.median(width) if len(width) else 0), 1)
    itself = np.arange(len(apexes))
    before, after = (_nearest(apexes, apexes + step, reach) for step in (-columns, columns))
    ridge = np.column_stack([before, itself, after])
    crests = np.where(ridge >= 0, height[ridge], 0)
    summit = ridge[itself, crests.argmax(axis=1)]
    while (summit[summit] != summit).any():
        summit = summit[summit]
    _, slope, bend = _log_parabola(crests)
    lead = np.divide(-slope, 2 * bend, out=np.zeros(len(bend)), where=bend < 0).clip(-0.5, 0.5)
    extents = np.column_stack(peak_extents(flat - np.repeat(min_dip, columns), apexes))
    width_s, reach_s = width * image.interval_s, (extents - apexes[:, None]) * image.interval_s
    return Nodes(image.to_times(pixels), height, width_s, reach_s, summit, lead * image.period_s / 60)


def peak_of_nodes(nodes: Nodes, peaks: Peaks, period_s: float) -> Ints:
    """For each node, the index of the detected peak whose apex is at its summit, or −1."""
    if not len(peaks) or not len(nodes.height):
        return np.full(len(nodes.height), -1)
    reach = np.array([1.5 * period_s / 60, np.percentile(nodes.width_s, 75)])
    closest, offset = nearest(nodes.points[nodes.summit], peaks.points, reach, period_s)
    return np.where(np.hypot(*(offset / reach).T) <= 1, closest, -1)


def _nearest(ascending: Ints, wanted: Ints, reach: Floats) -> Ints:
    nearest = np.searchsorted((ascending[1:] + ascending[:-1]) / 2, wanted)
    return np.where(np.abs(ascending[nearest] - wanted) <= reach, nearest, -1)


def _log_parabola(crests: Floats) -> tuple[Floats, Floats, Floats]:
    """The coefficients of a Gaussian through each row's three heights, which lie at −1, 0 and 1."""
    floor = np.maximum(STEEPEST_FALL * crests.max(axis=1, keepdims=True), np.finfo(float).tiny)
    before, level, after = np.log(np.maximum(crests, floor)).T
    return level, (after - before) / 2, (after + before) / 2 - level
