"""Wrap-around: between where a peak shows in a chromatogram and how long it was really retained."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...domain.arrays import Floats, Points
from ...domain.image import wrap

if TYPE_CHECKING:
    from ..peaks.neighbours import NearPairs

# The seam is straight between so many knots. Each may move by up to a period either way, in so many steps.
SEAM_KNOTS = 13
SEAM_STEPS = 40
# In anchors left on the wrong side: the cost of crossing a peak, of moving a knot by a period, and of a jump by a
# period between two knots. The last grows with the anchors, so that a few strays never bend the seam.
CROSSING_COST = 0.1
MOVE_COST = 0.2
JUMP_COST = 2
JUMP_COST_PER_ANCHOR = 0.02
# In periods: how far the seam keeps from peaks, if it can.
SEAM_MARGIN = 0.05
# The furthest that a stray peak's turn applies around its apex: modulations, and a share of the period.
STRAY_REACH = (2.0, 0.05)
# As a share of that, the least reach, which holds the stray itself even if another peak lies on top of it.
LEAST_REACH = 1e-6
# As a share of the period, how far rounding may put a wrapped table's times outside it.
PERIOD_SLACK = 0.01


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
            near = self._near(points, self.strays[:, :2], within=1, most=1)
            near = near.take((near.distance < self.strays[near.found, 3]) & ~np.isnan(near.offset[:, 1]))
            turns[near.sought] = self.strays[near.found, 2]
        return np.asarray(turns)

    def learn(self, anchors: Points, peaks: Points) -> Self:
        """The wrapping under which `anchors`, in true retention times, unwrap rightly. `peaks` are all that show.

        The seam stays where it is unless anchors call for a move.
        """
        if self.period_s is None:
            return self
        seam = self._best_seam(anchors, peaks, self.period_s)
        shown = self.wrap(anchors)
        turns = np.floor(anchors[:, 1] / self.period_s)
        stray = type(self)(self.period_s, seam).turns(shown) != turns
        # A stray's turn applies half-way to the next peak. The nearest of all is the stray itself.
        near = self._near(shown[stray], peaks, within=2, most=2)
        next_peak = near.take(np.diff(near.sought, prepend=-1) == 0)
        reach = np.ones(stray.sum())
        reach[next_peak.sought] = np.maximum(next_peak.distance, LEAST_REACH)
        return type(self)(self.period_s, seam, np.column_stack([shown[stray], turns[stray], reach]))

    def to_json(self) -> dict[str, Any]:
        """The form in which it is stored."""
        return {"period_s": self.period_s, "seam": self.seam.tolist(), "strays": self.strays.tolist()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """A stored wrapping."""
        return cls(stored["period_s"], np.array(stored["seam"]), np.reshape(stored["strays"], (-1, 4)))

    def _near(self, sought: Points, points: Points, within: float, most: int) -> "NearPairs":
        """The pairs that lie within some times STRAY_REACH."""
        from ..peaks.neighbours import near_pairs  # It loads Numba, which naming a constituent mostly does without.

        return near_pairs(sought, points, within * abs(self.turn) * STRAY_REACH, None, most=most)

    def _floor(self, rt1_min: Floats) -> Floats:
        return np.asarray(np.interp(rt1_min, self.seam[:, 0], self.seam[:, 1]))

    def _best_seam(self, anchors: Points, peaks: Points, period_s: float) -> Points:
        """By dynamic programming: the line that strands fewest anchors, crosses fewest peaks and moves least."""
        knots, spacing = np.linspace(anchors[:, 0].min(), anchors[:, 0].max(), SEAM_KNOTS, retstep=True)
        moves = np.arange(-SEAM_STEPS, SEAM_STEPS + 1) / SEAM_STEPS
        floors = self._floor(knots)[:, None] + moves * period_s
        jump_costs = abs(moves[:, None] - moves) * (JUMP_COST + JUMP_COST_PER_ANCHOR * len(anchors))
        margin = SEAM_MARGIN * period_s
        anchors_rt1, anchors_rt2 = anchors.T[:, np.argsort(anchors[:, 1])].copy()
        peaks_rt1, peaks_rt2 = peaks.T[:, np.argsort(peaks[:, 1])].copy()

        total = np.zeros(len(moves))
        best_before = []
        for knot, floor in zip(knots, floors, strict=True):
            anchors_s = anchors_rt2[abs(anchors_rt1 - knot) <= spacing]
            peaks_s = peaks_rt2[abs(peaks_rt1 - knot) <= spacing]
            peaks_s = np.concatenate([peaks_s - period_s, peaks_s, peaks_s + period_s])
            stranded = len(anchors_s) - _count(anchors_s, floor, floor + period_s)
            crossed = _count(peaks_s, floor % period_s - margin, floor % period_s + margin)
            costs_so_far = total + jump_costs
            best_before.append(costs_so_far.argmin(axis=1))
            least = costs_so_far[np.arange(len(moves)), best_before[-1]]
            total = least + stranded + CROSSING_COST * crossed + MOVE_COST * abs(moves)

        path = [int(np.argmin(total))]
        for before in reversed(best_before[1:]):
            path.append(before[path[-1]])
        return np.column_stack([knots, floors[np.arange(SEAM_KNOTS), path[::-1]]])


def _count(ascending: Floats, low: Floats, high: Floats) -> Floats:
    return np.asarray(np.searchsorted(ascending, high) - np.searchsorted(ascending, low), float)


def period_of(points: Points, period_s: float | None) -> float | None:
    """The period with which positions wrap. Some vendors' tables are unwrapped already, and reach beyond it."""
    rt2 = points[np.isfinite(points[:, 1]), 1]
    if period_s is None or not len(rt2):
        return None
    is_wrapped = rt2.min() >= -PERIOD_SLACK * period_s and rt2.max() <= (1 + PERIOD_SLACK) * period_s
    return period_s if is_wrapped else None
