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
    variance: Floats
    """The variance that measuring alone gives one value, on average over the day; zero if it is not known."""
    lent: Floats
    """What neighbouring peaks could have lent the day's mean, at one standard deviation; zero if it is not known.
    It is signed, and the same unknown multiple of it is in every day."""

    @classmethod
    def of(cls, days: Floats, values: Floats, sd: Floats | None = None, lent: Floats | None = None) -> Self:
        """Gather replicates by day.

        Args:
            days: The day of each run, in any order.
            values: Shape (series, runs); NaN where nothing was measured.
            sd: The standard deviation of each value, independent between runs; NaN where it is not known.
            lent: What the neighbours could have lent each value; NaN where it is not known.
        """
        distinct_days, day_of_run = np.unique(np.asarray(days, float), return_inverse=True)
        is_of_day = (day_of_run[:, None] == np.arange(len(distinct_days))).astype(float)
        is_measured = np.isfinite(values)
        count = is_measured.astype(float) @ is_of_day

        def daily_mean(of_runs: Floats | None) -> Floats:
            if of_runs is None:
                return np.zeros(count.shape)
            total = np.where(is_measured & np.isfinite(of_runs), of_runs, 0.0) @ is_of_day
            return np.asarray(total / np.maximum(count, 1))

        mean = daily_mean(values)
        scatter = count * daily_mean((values - mean[:, day_of_run]) ** 2)
        variance = daily_mean(None if sd is None else sd**2)
        return cls(distinct_days, count, mean, scatter, variance, daily_mean(lent))

    def __len__(self) -> int:
        return len(self.count)

    def take(self, which: Ints | Mask | slice) -> Self:
        """Some of the series."""
        matrices = (self.count, self.mean, self.scatter, self.variance, self.lent)
        return type(self)(self.days, *(matrix[which] for matrix in matrices))

    @property
    def standard_error(self) -> Floats:
        """Of each day's mean, from its replicates; zero without any."""
        return np.sqrt(self.scatter / np.maximum(self.count * (self.count - 1), 1))

    @property
    def sum_of_squares(self) -> Floats:
        """Of each series' means, weighted by their counts: the scale against which a misfit is small."""
        return np.asarray((self.count * self.mean**2).sum(axis=1))

    @property
    def n_days(self) -> Ints:
        """On how many days each series was measured."""
        return np.asarray((self.count > 0).sum(axis=1))

    @property
    def first_day(self) -> Floats:
        """Infinite for a series without values."""
        return np.asarray(np.where(self.count > 0, self.days, np.inf).min(axis=1, initial=np.inf))

    @property
    def elapsed_days(self) -> Floats:
        """From each series' first day to each day; zero for the days on which it was not measured."""
        return np.where(self.count > 0, self.days - self.first_day[:, None], 0)

    @property
    def first_gap_days(self) -> Floats:
        """From each series' first day to its second; infinite without one."""
        elapsed = self.elapsed_days
        return np.asarray(np.where(elapsed > 0, elapsed, np.inf).min(axis=1, initial=np.inf))

    @property
    def span_days(self) -> Floats:
        """From each series' first day to its last."""
        return np.asarray(self.elapsed_days.max(axis=1, initial=0))

    def squared_residuals(self, predicted: Floats) -> Floats:
        """Per series and day, summed over the replicates."""
        return np.asarray(self.scatter + self.count * (self.mean - predicted) ** 2)


def treat_non_detects(
    days: Floats, values: Floats, below: Mask, limits: Floats, rule: Literal["measured", "half_limit", "focus"]
) -> Floats:
    """The values to fit, once those under the detection limit are treated by a rule.

    Args:
        days: The day of each run.
        values: Shape (series, runs); NaN where nothing was measured.
        below: Which of them are under their detection limit.
        limits: Those limits, in the unit of the values.
        rule: `measured` keeps a value where there is one, and otherwise takes half the limit. `half_limit` always
            takes half the limit, as Booth et al. do. `focus` also omits the non-detects that follow the first day on
            which nothing was detected any more.

    Returns:
        A new array of the shape of `values`, with NaN for what is not to be fitted.
    """
    replaced = below & np.isnan(values) if rule == "measured" else below
    treated = np.where(replaced, limits / 2, values)
    if rule == "focus":
        last_seen = np.where(np.isfinite(values) & ~below, days, -np.inf).max(axis=1, keepdims=True, initial=-np.inf)
        first_gone = np.where(below & (days > last_seen), days, np.inf).min(axis=1, keepdims=True, initial=np.inf)
        treated[days > first_gone] = np.nan
    return treated
