"""Least squares for the models beyond first order: a grid for starting points, then Levenberg–Marquardt.

All series move at once. m₀ is solved for, and the other parameters are searched as logarithms within bounds.
"""

import numpy as np

from ...domain.arrays import Floats, Mask
from .curves import MODELS, Model
from .observations import Observations
from .search_space import Cell, search_cells

# Each series descends from the best starting points of this many cells, and keeps the lowest minimum.
MAX_STARTS = 8
MAX_ITERATIONS = 300
# The step of numerical derivatives, and the longest step of the descent, in the logarithm of a parameter.
DERIVATIVE_STEP = 1e-6
MAX_STEP = 2.0
# The damping eases after a step that gains and tightens after one that does not. At the most, no step is left to try.
FIRST_DAMPING = 1e-3
MIN_DAMPING = 1e-5
MAX_DAMPING = 1e6
EASING = 0.25
TIGHTENING = 8
# The descent ends once a step gains less than the first share of the cost plus the second of the values' squares.
TOLERANCE = 1e-9
ROUNDING = 1e-20
TINY = 1e-200


def search_model(name: str, observed: Observations) -> tuple[Floats, Floats, Mask]:
    """Find the least-squares parameters of a model.

    Args:
        name: `lag`, `fomc`, `dfop` or `hs`.
        observed: The series. None may be all zeros.

    Returns:
        m₀ on day 0; the parameters, of shape (series, the model's parameters); and whether the search converged.
    """
    model = MODELS[name]
    cells = search_cells(name, observed.days)
    explained, starts = map(np.array, zip(*(_best_start(model, observed, cell) for cell in cells), strict=True))

    # An attempt is one series in one of its most promising cells.
    cell_of = np.argsort(-explained, axis=0, kind="stable")[:MAX_STARTS].ravel()
    series_of = np.arange(len(cell_of)) % len(observed)
    low = np.array([cell.low for cell in cells])[cell_of]
    high = np.array([cell.high for cell in cells])[cell_of]
    logs, cost, converged = _descend(model, observed.take(series_of), starts[cell_of, series_of], low, high)
    best = cost.reshape(-1, len(observed)).argmin(axis=0) * len(observed) + np.arange(len(observed))

    values = np.exp(logs[best])
    is_rate = np.array([parameter.startswith("rate") for parameter in model.parameters])
    values[is_rate & (logs[best] <= low[best])] = 0
    if name == "dfop":
        values = _fast_compartment_first(values)
    return _best_initial(observed, model.left(observed.days, values)), values, converged[best]


def _fast_compartment_first(values: Floats) -> Floats:
    rate, rate2, fraction = values.T
    return np.where((rate < rate2)[:, None], np.column_stack([rate2, rate, 1 - fraction]), values)


def _best_start(model: Model, observed: Observations, cell: Cell) -> tuple[Floats, Floats]:
    """For each series, the most that a starting point of the cell explains of its sum of squares, and that point."""
    curves = model.left(observed.days, np.exp(cell.starts)).T
    cross = np.maximum((observed.count * observed.mean) @ curves, 0)
    explained = cross**2 / np.maximum(observed.count @ curves**2, TINY)
    return explained.max(axis=1), cell.starts[explained.argmax(axis=1)]


def _best_initial(observed: Observations, left: Floats) -> Floats:
    weighted = observed.count * left
    cross = np.einsum("sd,sd->s", weighted, observed.mean)
    norm = np.einsum("sd,sd->s", weighted, left)
    return np.asarray(np.maximum(cross, 0) / np.maximum(norm, TINY))


def _residuals(model: Model, observed: Observations, logs: Floats) -> Floats:
    left = model.left(observed.days, np.exp(logs))
    return np.sqrt(observed.count) * (_best_initial(observed, left)[:, None] * left - observed.mean)


def _descend(
    model: Model, observed: Observations, logs: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats, Mask]:
    """The parameters at a minimum, the sum of squares there, and whether it was reached."""
    residuals = _residuals(model, observed, logs)
    cost = (residuals**2).sum(axis=1)
    size = observed.sum_of_squares
    damping = np.full(len(logs), FIRST_DAMPING)
    is_moving = np.ones(len(logs), bool)
    for _ in range(MAX_ITERATIONS):
        at = np.flatnonzero(is_moving)
        if not at.size:
            break
        part = observed.take(at)
        ridge = damping[at] * (cost[at] + TOLERANCE * size[at])
        tried = _step(model, part, logs[at], residuals[at], ridge, low[at], high[at])
        new_residuals = _residuals(model, part, tried)
        gain = cost[at] - (new_residuals**2).sum(axis=1)
        is_better = gain > 0
        is_worthwhile = gain > TOLERANCE * cost[at] + ROUNDING * size[at]
        is_moving[at] = np.where(is_better, is_worthwhile, damping[at] < MAX_DAMPING)
        improved = at[is_better]
        logs[improved] = tried[is_better]
        residuals[improved] = new_residuals[is_better]
        cost[improved] -= gain[is_better]
        damping[at] = np.maximum(damping[at] * np.where(is_better, EASING, TIGHTENING), MIN_DAMPING)
    return logs, cost, ~is_moving


def _step(
    model: Model, observed: Observations, logs: Floats, residuals: Floats, ridge: Floats, low: Floats, high: Floats
) -> Floats:
    """The parameters after one damped Gauss–Newton step. One that presses against a bound stays there."""
    identity = np.eye(logs.shape[1])
    # Differences are taken inwards, so that they never cross the kink at a bound.
    offset = np.where(logs + DERIVATIVE_STEP > high, -DERIVATIVE_STEP, DERIVATIVE_STEP)
    changes = [_residuals(model, observed, logs + offset * axis) - residuals for axis in identity]
    jacobian = np.stack(changes, axis=1) / offset[..., None]
    gradient = np.einsum("spd,sd->sp", jacobian, residuals)
    is_free = ~np.where(gradient > 0, logs <= low, logs >= high)
    jacobian *= is_free[..., None]
    normal_matrix = jacobian @ jacobian.transpose(0, 2, 1) + ridge[:, None, None] * identity
    step = np.linalg.solve(normal_matrix, -(gradient * is_free)[..., None])[..., 0]
    shortening = np.maximum(np.abs(step).max(axis=1, keepdims=True) / MAX_STEP, 1)
    return np.asarray(np.clip(logs + step / shortening, low, high))
