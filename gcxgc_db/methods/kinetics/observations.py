"""Time series, reduced to what least squares needs of them."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from ...domain.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Observations:
    """Many series on the same ascending `days`. Matrices have shape (series, days).

    Fitting the means, weighted by their counts, is the same as fitting every replicate.
    """

    days: Floats
    count: Floats
    mean: Floats
    """Zero where the count is."""
    scatter: Floats
    """The sum of squared deviations from the day's mean."""

    @classmethod
    def of(cls, days: Floats, values: Floats) -> Self:
        """From values of shape (series, runs), NaN where nothing was measured, and the day of each run."""
        distinct, day_of_run = np.unique(np.asarray(days, float), return_inverse=True)
        member = (day_of_run[:, None] == np.arange(len(distinct))).astype(float)
        known = np.isfinite(values)
        filled, count = np.where(known, values, 0.0), known.astype(float) @ member
        mean = filled @ member / np.maximum(count, 1)
        deviation = (filled - mean @ member.T) * known
        return cls(distinct, count, mean, deviation**2 @ member)

    def __len__(self) -> int:
        return len(self.count)

    def take(self, which: Ints | Mask | slice) -> Self:
        """Some of the series."""
        return type(self)(self.days, self.count[which], self.mean[which], self.scatter[which])

    @property
    def n_days(self) -> Ints:
        """On how many days each series was measured."""
        return np.asarray((self.count > 0).sum(axis=1))

    @property
    def first_day(self) -> Floats:
        """Infinite for a series without values."""
        return np.asarray(np.where(self.count > 0, self.days, np.inf).min(axis=1, initial=np.inf))

    @property
    def first_gap_days(self) -> Floats:
        """From each series' first day to its second; infinite without one."""
        since = self.days - self.first_day[:, None]
        return np.asarray(np.where((self.count > 0) & (since > 0), since, np.inf).min(axis=1, initial=np.inf))

    @property
    def span_days(self) -> Floats:
        """From each series' first day to its last."""
        return np.asarray(np.where(self.count > 0, self.days - self.first_day[:, None], 0).max(axis=1, initial=0))

    def squared_residuals(self, predicted: Floats) -> Floats:
        """Per series and day, summed over the replicates."""
        return np.asarray(self.scatter + self.count * (self.mean - predicted) ** 2)


def treat_non_detects(
    days: Floats, values: Floats, below: Mask, limits: Floats, rule: Literal["measured", "half_limit", "focus"]
) -> Floats:
    """The values to fit, of shape (series, runs), given which were `below` their detection `limits`.

    `measured` keeps a value where there is one. `half_limit` is the rule of Booth et al. `focus` also omits the
    non-detects that follow the first day on which nothing was detected any more.
    """
    replaced = below & np.isnan(values) if rule == "measured" else below
    treated = np.where(replaced, limits / 2, values)
    if rule == "focus":
        last_seen = np.where(np.isfinite(values) & ~below, days, -np.inf).max(axis=1, keepdims=True, initial=-np.inf)
        first_gone = np.where(below & (days > last_seen), days, np.inf).min(axis=1, keepdims=True, initial=np.inf)
        treated[days > first_gone] = np.nan
    return treated
