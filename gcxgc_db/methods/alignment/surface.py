"""Smooth shifts that are sums of simple terms: polynomials, and the smoothing spline."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from ...domain.arrays import Floats, Ints, Points

# Along the first dimension, factors 0 to 3 are powers and the later ones are cosines of ever shorter wave.
POWERS = 4
WAVES = 24
# The factors of so many points stay in the processor's cache.
POINTS_AT_ONCE = 5000
# In minutes and seconds: the least size of a box.
LEAST_BOX = 0.5
# The first dimension hardly knows how long a compound will spend in the second, so each power of rt2 lets it bend by
# only this share. In the second dimension, the terms in rt2 squared bend by this share.
RT1_BEND_PER_POWER = 0.1
RT2_SQUARED_BEND = 0.5


@dataclass(frozen=True, eq=False)
class Basis:
    """Terms that are each a factor in rt1 times a power of rt2. Outside the box they bend no further."""

    box: Floats
    """The lowest and the highest corner."""
    terms: Ints
    """Shape (terms, 2): the index of each factor."""

    @classmethod
    def polynomial(cls, box: Floats, degree: int) -> Self:
        """Every product of powers up to a degree."""
        return cls(box, np.array([(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]))

    @classmethod
    def spline(cls, box: Floats) -> Self:
        """Fine detail along the first dimension, as the oven makes it, and little along the second."""
        counts = (POWERS + WAVES, POWERS + WAVES // 3, 2)
        cube = POWERS - 1  # The cosines can do its work.
        return cls(box, np.array([(i, j) for j, count in enumerate(counts) for i in range(count) if i != cube]))

    def design(self, points: Points) -> Floats:
        """The value of each term at each point, of shape (points, terms)."""
        along, across = self.factors(points)
        return np.asarray(along[self.terms[:, 0]] * across[self.terms[:, 1]]).T

    def factors(self, points: Points) -> tuple[Floats, Floats]:
        """The value of each factor in rt1 and of each power of rt2, both of shape (factors, points)."""
        along = np.empty((max(int(self.terms[:, 0].max()), POWERS) + 1, len(points)))
        across = np.empty((POWERS, len(points)))
        for powers, times, low, high in zip((along, across), points.T, *self.box, strict=True):
            powers[0] = 1
            powers[1] = 2 * (times - low) / (high - low) - 1
            inner = np.minimum(np.maximum(powers[1], -1), 1)
            powers[2] = inner**2
            powers[3] = powers[2] * inner
        waves = along[POWERS:]
        waves[0] = np.cos(np.pi * (np.minimum(np.maximum(along[1], -1), 1) + 1) / 2)
        # Each further cosine follows from the two before it, which is quicker than computing it.
        twice = 2 * waves[0]
        before_last = along[0]
        for last, wave in pairwise(waves):
            np.multiply(twice, last, out=wave)
            wave -= before_last
            before_last = last
        return along, across


def box_around(*point_sets: Points) -> Floats:
    """The corners of a box that holds all points, and has some size even if they coincide."""
    points = np.concatenate(point_sets)
    low = points.min(axis=0)
    return np.array([low, np.maximum(points.max(axis=0), low + LEAST_BOX)])


@dataclass(frozen=True)
class Prior:
    """How far two runs may differ: standard deviations in each dimension, as shares of the chromatogram's size."""

    offset: tuple[float, float]
    stretch: tuple[float, float]
    bend: tuple[float, float]

    def deviations(self, basis: Basis, flexibility: float = 1.0) -> Floats:
        """The standard deviation of each term's coefficient, of shape (2, terms). `flexibility` scales the bends.

        Waves that fall off with the square of their frequency make the fit a cubic smoothing spline.
        """
        along, across = basis.terms.T
        bend = flexibility / np.maximum(along + 1 - POWERS, 1) ** 2
        first = self.bend[0] * bend * RT1_BEND_PER_POWER**across
        second = self.bend[1] * bend * np.where(across == 2, RT2_SQUARED_BEND, 1)
        deviations = np.array([first, second])
        deviations[:, (along == 0) & (across == 0)] = np.array(self.offset)[:, None]
        deviations[0, (along == 1) & (across == 0)] = self.stretch[0]
        deviations[1, (along == 0) & (across == 1)] = self.stretch[1]
        return np.asarray(deviations * (basis.box[1] - basis.box[0])[:, None])


# Two runs of one set-up.
DRIFT = Prior(offset=(0.01, 0.05), stretch=(0.005, 0.02), bend=(0.002, 0.01))
# A trimmed or replaced column of the same kind, another flow or modulator: mostly the second dimension changes.
RETUNED = Prior(offset=(0.015, 0.15), stretch=(0.005, 0.15), bend=(0.002, 0.01))
# Other columns.
NEW_SETUP = Prior(offset=(0.2, 0.5), stretch=(0.15, 0.2), bend=(0.015, 0.05))
# A changed ramp or hold of the oven puts a kink in the first dimension.
NEW_PROGRAM = Prior(offset=(0.2, 0.5), stretch=(0.15, 0.2), bend=(0.08, 0.1))


@dataclass(frozen=True, eq=False)
class Surface:
    """A shift in both dimensions at every position."""

    basis: Basis
    coefficients: Floats
    """Shape (terms, 2)."""

    def __call__(self, points: Points) -> Points:
        shifts = np.empty((len(points), 2))
        for start in range(0, len(points), POINTS_AT_ONCE):
            along, across = self.basis.factors(points[start : start + POINTS_AT_ONCE])
            table = np.zeros((2, len(across), len(along)))
            table[:, self.basis.terms[:, 1], self.basis.terms[:, 0]] = self.coefficients.T
            shifts[start : start + POINTS_AT_ONCE] = np.einsum("dpn,pn->nd", table @ along, across)
        return shifts

    def to_json(self) -> dict[str, Any]:
        """The form in which it is stored."""
        basis = self.basis
        return {"box": basis.box.tolist(), "terms": basis.terms.tolist(), "coefficients": self.coefficients.tolist()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """A stored surface."""
        return cls(Basis(np.array(stored["box"]), np.array(stored["terms"])), np.array(stored["coefficients"]))
