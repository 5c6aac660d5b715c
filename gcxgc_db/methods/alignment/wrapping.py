"""Wrap-around: between where a peak shows in a chromatogram and how long it was really retained."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Points
from ...domain.image import wrap

SEAM_KNOTS = 13
# In periods: how far the seam keeps from peaks, if it can.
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
        period_s = self.period_s or 0.0
        return np.array([-period_s / 60, period_s])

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
        seam = self._best_seam(anchors, peaks, self.period_s)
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

    def _best_seam(self, anchors: Points, peaks: Points, period_s: float) -> Points:
        """By dynamic programming: the line that strands fewest anchors, crosses fewest peaks and moves least."""
        knots, spacing = np.linspace(anchors[:, 0].min(), anchors[:, 0].max(), SEAM_KNOTS, retstep=True)
        moves, margin = np.arange(-40, 41) / 40, SEAM_MARGIN * period_s
        floors = self._floor(knots)[:, None] + moves * period_s
        # A few stray anchors must not bend the seam, however many anchors there are.
        jumps = abs(moves[:, None] - moves) * (2 + 0.02 * len(anchors))
        by_rt2 = [points[np.argsort(points[:, 1])].T.copy() for points in (anchors, peaks)]
        total, best_before = np.zeros(len(moves)), []
        for knot, floor in zip(knots, floors, strict=True):
            known, every = (rt2[abs(rt1 - knot) <= spacing] for rt1, rt2 in by_rt2)
            every = np.concatenate([every - period_s, every, every + period_s])
            stranded = len(known) - _count(known, floor, floor + period_s)
            crossed = _count(every, floor % period_s - margin, floor % period_s + margin)
            best_before.append(np.argmin(total + jumps, axis=1))
            total = (
                total[best_before[-1]]
                + jumps[np.arange(len(moves)), best_before[-1]]
                + stranded
                + crossed / 10
                + abs(moves) / 5
            )
        path = [int(np.argmin(total))]
        for before in best_before[:0:-1]:
            path.append(before[path[-1]])
        return np.column_stack([knots, floors[np.arange(SEAM_KNOTS), path[::-1]]])


def _count(ascending: Floats, low: Floats, high: Floats) -> Floats:
    return np.asarray(np.searchsorted(ascending, high) - np.searchsorted(ascending, low), float)


def period_of(points: Points, period_s: float | None) -> float | None:
    """The period with which positions wrap. Some vendors' tables are unwrapped already, and reach beyond it."""
    rt2 = points[np.isfinite(points[:, 1]), 1]
    if period_s is None or not len(rt2) or rt2.min() < -0.01 * period_s or rt2.max() > 1.01 * period_s:
        return None
    return period_s
