"""A map from one run's retention times to another's."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np

from ...domain.arrays import Floats, Points
from .surface import Surface
from .wrapping import Wrapping

if TYPE_CHECKING:
    from .gros import GrosShift

Shift: TypeAlias = "Surface | GrosShift"

NEWTON_STEPS = 40
# Later steps are halved: full ones can hop to and fro across a kink for ever.
FULL_STEPS = 6
# Far outside the anchors a map may flatten, where a step by its true slope would fly off.
LEAST_STRETCH = 0.1
# In minutes and seconds: the step of a numerical derivative, and the precision of the inverse.
NUDGE = 1e-4
PRECISION = 1e-7


@dataclass(frozen=True, eq=False)
class Transform:
    """Maps positions of a run, the source, to where they lie in its target run, and back.

    A position is unwrapped, moved by each shift in turn, and wrapped with the target's period.
    Positions have the shape (n, 2), in minutes and seconds.
    """

    shifts: tuple[Shift, ...] = ()
    source: Wrapping = field(default_factory=Wrapping)
    target: Wrapping = field(default_factory=Wrapping)
    is_1d: bool = False
    """One of the runs has no second dimension, so rt2 cannot be carried over and comes out as NaN."""

    @classmethod
    def identity(cls) -> Self:
        """The transform that moves nothing."""
        return cls()

    def forward(self, points: Points) -> Points:
        """Where positions that show in the source show in the target."""
        return self.target.wrap(self.forward_unwrapped(self.source.unwrap(points)))

    def inverse(self, points: Points) -> Points:
        """Where positions that show in the target show in the source."""
        return self.source.wrap(self.inverse_unwrapped(self.target.unwrap(points)))

    def stretch(self, points: Points) -> Floats:
        """By how much each dimension is stretched at positions that show in the source; shape (n, 2)."""
        unwrapped = self._plane(self.source.unwrap(points))
        return np.diagonal(self._jacobian(unwrapped, self._move(unwrapped)), axis1=1, axis2=2).copy()

    def forward_unwrapped(self, points: Points) -> Points:
        """The smooth map alone, between true retention times. It is continuous across the edge of a modulation."""
        return self._like(points, self._move(self._plane(points)))

    def inverse_unwrapped(self, points: Points) -> Points:
        """The inverse of the smooth map, by Newton's method."""
        goal = self._plane(points)
        found = goal.copy()
        pending = np.arange(len(goal))
        for step in range(NEWTON_STEPS):
            moved = self._move(found[pending])
            is_unsettled = (abs(goal[pending] - moved) > PRECISION).any(axis=1)
            pending = pending[is_unsettled]
            moved = moved[is_unsettled]
            if not len(pending):
                break
            change = _newton_step(self._jacobian(found[pending], moved), goal[pending] - moved)
            found[pending] += change if step < FULL_STEPS else change / 2
        return self._like(points, found)

    def to_json(self) -> dict[str, Any]:
        """The form in which it is stored."""
        return {
            "shifts": [shift.to_json() for shift in self.shifts],
            "source": self.source.to_json(),
            "target": self.target.to_json(),
            "is_1d": self.is_1d,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """A stored transform."""
        shifts = tuple(map(_shift_from_json, stored["shifts"]))
        return cls(shifts, Wrapping.from_json(stored["source"]), Wrapping.from_json(stored["target"]), stored["is_1d"])

    def _plane(self, points: Points) -> Points:
        """Positions that lack a second dimension are put at rt2 = 0."""
        return np.column_stack([points[:, 0], np.nan_to_num(points[:, 1]) * (not self.is_1d)]).astype(float)

    def _like(self, given: Points, moved: Points) -> Points:
        """Make the second dimension unknown again where it was."""
        moved[np.isnan(given[:, 1]) | self.is_1d, 1] = np.nan
        return moved

    def _move(self, points: Points) -> Points:
        for shift in self.shifts:
            points = points + shift(points)
        return points

    def _jacobian(self, points: Points, moved: Points) -> Floats:
        return np.stack([(self._move(points + nudge) - moved) / NUDGE for nudge in np.eye(2) * NUDGE], axis=2)


def _newton_step(jacobian: Floats, residuals: Points) -> Points:
    """Solve each point's two equations by Cramer's rule, with the slopes kept away from zero."""
    (a, b), (c, d) = jacobian.transpose(1, 2, 0)
    a = np.maximum(a, LEAST_STRETCH)
    d = np.maximum(d, LEAST_STRETCH)
    determinant = np.maximum(a * d - b * c, a * d / 2)
    residual1, residual2 = residuals.T
    numerators = np.column_stack([d * residual1 - b * residual2, a * residual2 - c * residual1])
    return np.asarray(numerators / determinant[:, None])


def _shift_from_json(stored: dict[str, Any]) -> Shift:
    if "terms" in stored:
        return Surface.from_json(stored)
    from .gros import GrosShift  # It loads Numba, which naming a constituent does without.

    return GrosShift.from_json(stored)
