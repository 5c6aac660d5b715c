"""The map of some regions of a run, placed in the frame in which runs are compared."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Ints, Mask, Points
from ...parameters.region import Region
from ..alignment.transform import Transform
from ..peaks.regions import in_region
from .maps import Topography

# A peak down to this share of the least height can still be the partner of one that counts.
PARTNER_SHARE = 0.5
# Peaks this far before and after the regions can be partners too.
MARGIN_MODULATIONS = 10


@dataclass(frozen=True)
class Area:
    """Regions that combine into one, and the transform from the run in which they were drawn to the common frame."""

    regions: Sequence[Region]
    drawn_in: Transform

    def holds(self, points: Points) -> Mask:
        """Whether each position of the common frame lies in any of the regions."""
        drawn = self.drawn_in.inverse(points)
        return np.asarray(np.any([in_region(drawn, region) for region in self.regions], axis=0))


@dataclass(frozen=True)
class Placed:
    """A run's map, with its nodes' positions in the common frame."""

    name: str
    topography: Topography
    path: Sequence[Transform]
    """From the run to the common frame."""
    points: Points
    inside: Ints
    """The nodes that lie in the regions."""
    counted: Ints
    """Those of them that are high enough."""
    summits: Ints
    """The nodes that stand for the peaks in and around the regions."""

    def apexes(self, summits: Ints) -> Points:
        """Where peaks culminate, which may be between two modulations."""
        return self.points[summits] + np.outer(self.topography.nodes.lead_min[summits], [1, 0])

    def to_raw(self, points: Points) -> Points:
        """Where positions of the common frame lie in the run."""
        for transform in reversed(self.path):
            points = transform.inverse(points)
        return points


def place_map(name: str, topography: Topography, path: Sequence[Transform], area: Area, min_height: float) -> Placed:
    """Carry a run's map into the common frame, and pick out the nodes of an area.

    Args:
        name: The run's name, for messages.
        topography: The map of the whole run.
        path: The transforms that lead from the run to the common frame, in order.
        area: The regions that are compared.
        min_height: The least height of a node that counts, as a fraction of the highest in the area.
    """
    nodes = topography.nodes
    points = nodes.points
    if not len(points):
        return Placed(name, topography, path, points, *np.empty((3, 0), np.int64))
    for transform in path:
        points = transform.forward(points)
    inside = area.holds(points)
    least = min_height * nodes.height[inside].max(initial=0)
    counted = np.flatnonzero(inside & (nodes.height >= least))

    margin = MARGIN_MODULATIONS * topography.surface.period_s / 60
    first = points[counted, 0].min(initial=np.inf)
    last = points[counted, 0].max(initial=-np.inf)
    around = (points[:, 0] >= first - margin) & (points[:, 0] <= last + margin)
    is_summit = nodes.summit == np.arange(len(points))
    summits = np.flatnonzero(is_summit & around & (nodes.height >= PARTNER_SHARE * least))
    return Placed(name, topography, path, points, np.flatnonzero(inside), counted, summits)
