"""The grid on which the atlas places things: modulations since injection, and seconds within one.

A run without modulation is a single modulation that lasts the whole run.
"""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ...domain.image import wrap
from ..peaks.neighbours import near_pairs


@dataclass(frozen=True)
class Pairs:
    """Pairs of places, and the step on the grid from the first of each to the second."""

    first: Ints
    second: Ints
    offset: Floats


@dataclass(frozen=True)
class Frame:
    """The grid of one run."""

    period_s: float | None

    def to_grid(self, points: Points) -> Floats:
        """Retention times, or differences between them, on the grid."""
        if self.period_s:
            return np.asarray(points * [60 / self.period_s, 1])
        return np.column_stack([np.zeros(len(points)), points[:, 0] * 60])

    def to_times(self, places: Floats) -> Points:
        """The reverse of `to_grid`."""
        if self.period_s:
            return np.asarray(places * [self.period_s / 60, 1])
        return np.column_stack([places[:, 1] / 60, np.full(len(places), np.nan)])

    def wrapped(self, places: Floats) -> Floats:
        """The same places, each within one modulation period."""
        return self.to_grid(wrap(self.to_times(places), self.period_s)) if self.period_s else places

    def pairs(self, sought: Floats, places: Floats, reach: Floats, most: int | None = None) -> Pairs:
        """Each of `sought` with the `places` in an oval around it, the nearest first. All are on the grid."""
        radii = self.to_times(reach[None])[0]
        found = near_pairs(self.to_times(sought), self.to_times(places), radii, self.period_s, most=most)
        return Pairs(found.sought, found.found, self.to_grid(found.offset))
