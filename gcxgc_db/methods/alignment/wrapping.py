"""Wrap-around: between where a peak shows in a chromatogram and how long it was really retained."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Points
from ...domain.image import wrap

SEAM_KNOTS = 13
# In periods: the room that the seam leaves beyond the outermost anchors, if it can.
SEAM_MARGIN = 0.05
# The furthest that a stray peak's turn applies around its apex: modulations, and a share of the period.
STRAY_REACH = (2.0, 0.05)


@dataclass(frozen=True, eq=False)
class Wrapping:
    """How many periods, or turns, each position of a run lies behind its true second-dimension time."""

    period_s: float | None = None
    """None if nothing wraps around."""
    seam: Points = field(default_factory=lambda: np.zeros((1, 2)))
    """A line through the emptiest part of the chromatogram. What shows below it has wrapped around."""
    strays: Floats = field(default_factory=lambda: np.empty((0, 4)))
    """Peaks that wrapped in among others, beyond the seam: rt1_min, rt2_s, turns and reach."""

    @property
    def turn(self) -> Floats:
        """What one turn adds to a position."""
        return np.array([-1 / 60, 1]) * (self.period_s or 0)

    def wrap(self, points: Points) -> Points:
        """Where true retention times show."""
        if self.period_s is None:
            return points
        return np.where(np.isnan(points[:, 1:]), points, wrap(points, self.period_s))

    def unwrap(self, points: Points) -> Points:
        """The true retention times of shown positions."""
        return points + self.turns(points)[:, None] * self.turn

    def turns(self, points: Points) -> Floats:
        """How often each shown position has wrapped around."""
        if self.period_s is None:
            return np.zeros(len(points))
        turns = np.nan_to_num(np.ceil((self._floor(points[:, 0]) - points[:, 1]) / self.period_s))
        if len(self.strays):
            known = np.flatnonzero(np.isfinite(points).all(axis=1))
            strays = KDTree(self.strays[:, :2] / self._reach)
            distance, nearest = strays.query(points[known] / self._reach, distance_upper_bound=1)
            close = distance < np.append(self.strays[:, 3], 0)[nearest]
            turns[known[close]] = self.strays[nearest[close], 2]
        return np.asarray(turns)

    def learn(self, anchors: Points, peaks: Points) -> Self:
        """The wrapping under which `anchors`, in true retention times, unwrap rightly. `peaks` are all that show.

        The seam stays where it is unless anchors call for a move.
        """
        if self.period_s is None:
            return self
        knots, spacing = np.linspace(anchors[:, 0].min(), anchors[:, 0].max(), SEAM_KNOTS, retstep=True)
        floors = [
            self._best_floor(np.sort(anchors[abs(anchors[:, 0] - knot) <= spacing, 1]), float(floor), self.period_s)
            for knot, floor in zip(knots, self._floor(knots), strict=True)
        ]
        seam = np.column_stack([knots, floors])
        shown, turns = self.wrap(anchors), np.floor(anchors[:, 1] / self.period_s)
        stray = type(self)(self.period_s, seam).turns(shown) != turns
        reach = np.empty(0)
        if stray.any():
            neighbour = KDTree(peaks / self._reach).query(shown[stray] / self._reach, k=2)[0][:, 1]
            reach = np.clip(neighbour / 2, 1e-6, 1)
        return type(self)(self.period_s, seam, np.column_stack([shown[stray], turns[stray], reach]))

    def to_json(self) -> dict[str, Any]:
        """The form in which it is stored."""
        return {"period_s": self.period_s, "seam": self.seam.tolist(), "strays": self.strays.tolist()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """A stored wrapping."""
        return cls(stored["period_s"], np.array(stored["seam"]), np.reshape(stored["strays"], (-1, 4)))

    @property
    def _reach(self) -> Floats:
        return abs(self.turn) * STRAY_REACH

    def _floor(self, rt1_min: Floats) -> Floats:
        return np.asarray(np.interp(rt1_min, self.seam[:, 0], self.seam[:, 1]))

    @staticmethod
    def _best_floor(rt2_s: Floats, present: float, period_s: float) -> float:
        moves = np.arange(-100, 101) / 100
        floors = present + moves * period_s

        def inside(margin: float) -> Floats:
            low, high = np.searchsorted(rt2_s, [floors + margin * period_s, floors + (1 - margin) * period_s])
            return np.asarray(high - low, float)

        return float(floors[np.argmax(inside(0) + inside(SEAM_MARGIN) / 4 - abs(moves) / 5)])


def period_of(points: Points, period_s: float | None) -> float | None:
    """The period with which positions wrap. Some vendors' tables are unwrapped already, and reach beyond it."""
    rt2 = points[np.isfinite(points[:, 1]), 1]
    if period_s is None or not len(rt2) or rt2.min() < -0.01 * period_s or rt2.max() > 1.01 * period_s:
        return None
    return period_s
