"""First-order decay, fitted to many series at once by least squares on the values themselves."""

import numpy as np

from ...domain.arrays import Floats
from ..compiled import compiled
from .observations import Observations

# Rates are searched up to the one that leaves a millionth on the second day, and down to as much growth in all.
MAX_E_FOLDS = float(np.log(1e6))
# The coarse search halves the rate until the whole series changes by less than this.
LEAST_CHANGE = 0.1


def fit_first_order(days: Floats, values: Floats) -> tuple[Floats, Floats]:
    """m₀ (on day 0) and k for each row of `values`, which is NaN where nothing was measured.

    Both are NaN for a row with fewer than two days, or with nothing above zero.
    """
    observed = Observations.of(days, values)
    start, rate = first_order_from_start(observed)
    with np.errstate(over="ignore", invalid="ignore"):
        return start * np.exp(rate * observed.first_day), rate


def first_order_from_start(observed: Observations) -> tuple[Floats, Floats]:
    """The fitted value on each series' own first day, and k."""
    return _fit_rows(observed.days, np.ascontiguousarray(observed.count), np.ascontiguousarray(observed.mean))


@compiled
def _fit_rows(days: Floats, counts: Floats, means: Floats) -> tuple[Floats, Floats]:
    starts, rates = np.full(len(means), np.nan), np.full(len(means), np.nan)
    time, weight, total, curve = np.empty(len(days)), np.empty(len(days)), np.empty(len(days)), np.empty(len(days))
    for row in range(len(means)):
        used, origin = 0, 0.0
        for day in range(len(days)):
            if counts[row, day] > 0:
                origin = origin if used else days[day]
                time[used], weight[used] = days[day] - origin, counts[row, day]
                total[used] = counts[row, day] * means[row, day]
                used += 1
        if used > 1:
            rate, low, high = _bracket(time[:used], weight, total, curve)
            if not np.isnan(rate):
                starts[row], rates[row] = _refine(time[:used], weight, total, rate, low, high)
    return starts, rates


@compiled
def _bracket(time: Floats, weight: Floats, total: Floats, curve: Floats) -> tuple[float, float, float]:
    """The best of a ladder of rates, with its neighbours. Noisy series can have several minima."""
    fastest, steepest = MAX_E_FOLDS / time[1], -MAX_E_FOLDS / time[-1]
    best, best_rate, is_slowest = 0.0, np.nan, False
    for limit in (fastest, steepest):
        rate, halvings = limit, 0
        while abs(rate) * time[-1] > LEAST_CHANGE:
            rate, halvings = rate / 2, halvings + 1
        for i in range(len(time)):
            curve[i] = np.exp(-rate * time[i])
        for rung in range(halvings + 1):
            cross = norm = 0.0
            for i in range(len(time)):
                cross, norm = cross + total[i] * curve[i], norm + weight[i] * curve[i] ** 2
                curve[i] = curve[i] ** 2 if curve[i] > 1e-30 else 0.0  # Doubling the rate squares the curve.
            if cross > 0 and cross**2 > best * norm:
                best, best_rate, is_slowest = cross**2 / norm, rate, rung == 0
            rate *= 2
    inner = -np.sign(best_rate) * LEAST_CHANGE / time[-1] if is_slowest else best_rate / 2
    return best_rate, max(min(inner, 2 * best_rate), steepest), min(max(inner, 2 * best_rate), fastest)


@compiled
def _refine(time: Floats, weight: Floats, total: Floats, rate: float, low: float, high: float) -> tuple[float, float]:
    """Newton's method within a bracket, on the explained sum of squares with m₀ solved for."""
    start = np.nan
    for _ in range(100):
        a0 = a1 = a2 = b0 = b1 = b2 = 0.0
        for i in range(len(time)):
            left = np.exp(-rate * time[i])
            a, b = total[i] * left, weight[i] * left * left
            a0, a1, a2 = a0 + a, a1 + a * time[i], a2 + a * time[i] ** 2
            b0, b1, b2 = b0 + b, b1 + b * time[i], b2 + b * time[i] ** 2
        start, slope = a0 / b0, b1 / b0 - a1 / a0
        bend = 2 * (b2 / b0 - (b1 / b0) ** 2) - (a2 / a0 - (a1 / a0) ** 2)
        if slope > 0:
            low = rate
        else:
            high = rate
        step = slope / bend if bend > 0 and low <= rate + slope / bend <= high else (low + high) / 2 - rate
        rate += step
        if abs(step) <= 1e-8 * (abs(rate) + 1 / time[-1]):
            break
    return start, rate
