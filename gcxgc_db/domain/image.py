"""A folded chromatogram."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .arrays import Floats, Points


@dataclass(frozen=True)
class Image:
    """Values of shape (modulations, points). Flattened, they run in time order, so each row continues in the next."""

    values: Floats
    start_s: float
    """When the first row's modulation starts."""
    period_s: float

    @property
    def interval_s(self) -> float:
        """Time between points."""
        return self.period_s / int(self.values.shape[1])

    @property
    def rt1_min(self) -> Floats:
        """The start of each modulation."""
        return np.asarray((self.start_s + np.arange(len(self.values)) * self.period_s) / 60)

    @property
    def rt2_s(self) -> Floats:
        """Each point's time since the start of its modulation."""
        return np.asarray(np.arange(self.values.shape[1]) * self.interval_s)

    def with_values(self, values: Floats) -> Self:
        """Other values on the same axes."""
        return replace(self, values=values)

    def to_pixels(self, points: Points) -> Floats:
        """Fractional (modulation, point) indices of retention times."""
        return np.column_stack([(points[:, 0] * 60 - self.start_s) / self.period_s, points[:, 1] / self.interval_s])

    def to_times(self, pixels: Floats) -> Points:
        """Retention times of fractional (modulation, point) indices."""
        return np.column_stack([(self.start_s + pixels[:, 0] * self.period_s) / 60, pixels[:, 1] * self.interval_s])

    def pixels_between(self, start_s: float, end_s: float) -> slice:
        """The points of the flattened values from one time since injection to another, both included."""
        first = round((start_s - self.start_s) / self.interval_s)
        last = round((end_s - self.start_s) / self.interval_s)
        return slice(first, last + 1)

    def positions_at(self, times_s: Floats) -> Points:
        """The retention times of moments that are given in seconds since injection."""
        # Rounding must not put the first point of a modulation at the end of the one before.
        rows = np.floor((times_s - self.start_s + self.interval_s / 2) / self.period_s)
        starts_s = self.start_s + rows * self.period_s
        return np.column_stack([starts_s / 60, np.maximum(times_s - starts_s, 0)])


def wrap(points: Points, period_s: float) -> Points:
    """Where points show up in a chromatogram: one retained beyond the period appears in a later modulation."""
    turns = np.floor(points[:, 1] / period_s)
    return np.column_stack([points[:, 0] + turns * period_s / 60, points[:, 1] - turns * period_s])


def offsets(points: Points, origins: Floats, period_s: float | None) -> Points:
    """The steps from `origins` (one position, or one per point) to `points`, the short way round the edge.

    A step across the edge also changes the first dimension, by one modulation. An unknown time counts as equal.
    """
    step = np.nan_to_num(points - origins)
    if period_s:
        step -= np.rint(step[:, 1:] / period_s) * [-period_s / 60, period_s]
    return np.asarray(step)
