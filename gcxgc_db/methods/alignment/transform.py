"""A smooth map from one run's retention times to another's."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...domain.arrays import Floats, Points


def _terms(points: Points) -> Floats:
    x, y = points[:, 0] / 100, np.nan_to_num(points[:, 1]) / 5
    return np.column_stack([x**i * y**j for i in range(5) for j in range(3) if i + j <= 4])


@dataclass(frozen=True)
class Transform:
    """Maps raw positions of a run to where they lie in its target run, and back."""

    coefficients: Floats

    @classmethod
    def identity(cls) -> Self:
        """The transform that moves nothing."""
        return cls(np.zeros((12, 2)))

    @classmethod
    def fit(cls, source: Points, target: Points) -> Self:
        """The least-squares polynomial shift."""
        terms = _terms(source)
        return cls(np.linalg.solve(terms.T @ terms + 1e-3 * np.eye(12), terms.T @ (target - source)))

    def forward(self, points: Points) -> Points:
        """Where raw positions of the run lie in the target run."""
        return points + _terms(points) @ self.coefficients

    def inverse(self, points: Points) -> Points:
        """Where positions in the target run lie in the run."""
        guess = points
        for _ in range(20):
            guess = guess + points - self.forward(guess)
        return guess

    def to_json(self) -> dict[str, Any]:
        """The form in which it is stored."""
        return {"coefficients": self.coefficients.tolist()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """A stored transform."""
        return cls(np.array(stored["coefficients"]))
