"""Least squares for the models beyond first order: a grid for starting points, then Levenberg–Marquardt.

All series move at once. m₀ is solved for, and the other parameters are searched as logarithms within bounds.
"""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from ...domain.arrays import Floats, Mask
from .curves import MODELS, Model
from .first_order import MAX_E_FOLDS
from .observations import Observations

# A rate that loses less than this over the whole series counts as zero.
LEAST_LOSS = 1e-5
MAX_STARTS = 8
MAX_ITERATIONS = 300
MAX_BREAK_CELLS = 40
GRID_POINTS = {"rate_per_day": 18, "rate2_per_day": 18, "fraction": 9, "alpha": 12, "beta_days": 24, "break_days": 4}


@dataclass(frozen=True)
class Cell:
    """A part of the parameter space, as logarithms: starting points, and bounds within which the fit is smooth."""

    starts: Floats
    low: Floats
    high: Floats


def search_model(name: str, observed: Observations) -> tuple[Floats, Floats, Mask]:
    """m₀, the parameters (series, parameters) and whether the search converged. No series may be all zeros."""
    model, cells = MODELS[name], _cells(name, observed.days)
    explained, starts = map(np.array, zip(*(_best_start(model, observed, cell) for cell in cells), strict=True))
    chosen = np.argsort(-explained, axis=0, kind="stable")[:MAX_STARTS]
    series = np.broadcast_to(np.arange(len(observed)), chosen.shape)
    low, high = (np.array([getattr(cell, side) for cell in cells])[chosen.ravel()] for side in ("low", "high"))
    tries = observed.take(series.ravel())
    logs, cost, converged = _descend(model, tries, starts[chosen.ravel(), series.ravel()], low, high)
    best = cost.reshape(chosen.shape).argmin(axis=0) * len(observed) + np.arange(len(observed))
    values = np.exp(logs[best])
    is_rate = np.array([parameter.startswith("rate") for parameter in model.parameters])
    values[is_rate & (logs[best] <= low[best])] = 0
    if name == "dfop":  # The fast compartment comes first.
        swapped = values[:, 0] < values[:, 1]
        values[swapped] = values[swapped][:, [1, 0, 2]] * [1, 1, -1] + [0, 0, 1]
    return _amount(observed, model.left(observed.days, values)), values, converged[best]


def _cells(name: str, days: Floats) -> list[Cell]:
    """The sum of squares has a kink wherever a break passes a sampling day, so each gap is searched by itself."""
    end, gap = days[-1], float(np.diff(np.union1d(days, 0)).min())
    rates = np.geomspace(0.03 / end, MAX_E_FOLDS / gap / 2, GRID_POINTS["rate_per_day"])
    rate = rates, LEAST_LOSS / end, MAX_E_FOLDS / gap
    if name == "fomc":
        betas = np.geomspace(gap / 100, 100 * end, GRID_POINTS["beta_days"]), gap * 1e-6, end * 1e8
        alphas = np.geomspace(0.02, 50, GRID_POINTS["alpha"])
        return [_cell((part, 1e-4, 1e5), betas) for part in np.array_split(alphas, 2)]
    if name == "dfop":
        fractions = np.linspace(0.04, 0.96, GRID_POINTS["fraction"]), 1e-6, 1.0
        return [_cell((part, *rate[1:]), (rates * 0.7, *rate[1:]), fractions) for part in np.array_split(rates, 4)]
    edges = np.union1d(days[days > 0], gap * 1e-6)
    edges = edges[np.unique(np.linspace(0, len(edges) - 1, MAX_BREAK_CELLS + 1).round().astype(int))]
    breaks = [(np.linspace(a, b, 2 * GRID_POINTS["break_days"] + 1)[1::2], a, b) for a, b in pairwise(edges)]
    return [_cell(rate, each) if name == "lag" else _cell(rate, rate, each) for each in breaks]


def _cell(*axes: tuple[Floats, float, float]) -> Cell:
    grids, low, high = zip(*axes, strict=True)
    return Cell(np.log(list(product(*grids))), np.log(low), np.log(high))


def _best_start(model: Model, observed: Observations, cell: Cell) -> tuple[Floats, Floats]:
    curves = model.left(observed.days, np.exp(cell.starts)).T
    cross = np.maximum((observed.count * observed.mean) @ curves, 0)
    explained = cross**2 / np.maximum(observed.count @ curves**2, 1e-200)
    return explained.max(axis=1), cell.starts[explained.argmax(axis=1)]


def _amount(observed: Observations, left: Floats) -> Floats:
    weighted = observed.count * left
    cross, norm = (np.einsum("sd,sd->s", weighted, other) for other in (observed.mean, left))
    return np.asarray(np.maximum(cross, 0) / np.maximum(norm, 1e-200))


def _residuals(model: Model, observed: Observations, logs: Floats) -> Floats:
    left = model.left(observed.days, np.exp(logs))
    return np.sqrt(observed.count) * (_amount(observed, left)[:, None] * left - observed.mean)


def _descend(
    model: Model, observed: Observations, logs: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats, Mask]:
    """The parameters at a minimum, the sum of squares there, and whether it was reached."""
    residuals, unit = _residuals(model, observed, logs), np.eye(logs.shape[1])
    cost, damping = (residuals**2).sum(axis=1), np.full(len(logs), 1e-3)
    size = (observed.count * observed.mean**2).sum(axis=1)
    moving = np.ones(len(logs), bool)
    for _ in range(MAX_ITERATIONS):
        if not (at := np.flatnonzero(moving)).size:
            break
        part, here = observed.take(at), logs[at]
        # Differences are taken inwards, so that they never cross the kink at a bound.
        nudge = np.where(here + 1e-6 > high[at], -1e-6, 1e-6)
        slopes = np.stack([_residuals(model, part, here + nudge * axis) - residuals[at] for axis in unit], axis=1)
        slopes /= nudge[..., None]
        gradient = np.einsum("spd,sd->sp", slopes, residuals[at])
        free = ~np.where(gradient > 0, here <= low[at], here >= high[at])
        slopes *= free[..., None]
        normal = slopes @ slopes.transpose(0, 2, 1)
        ridge = damping[at] * (cost[at] + 1e-9 * size[at])
        step = np.linalg.solve(normal + ridge[:, None, None] * unit, -(gradient * free)[..., None])[..., 0]
        tried = np.clip(here + step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / 2, 1), low[at], high[at])
        new_residuals = _residuals(model, part, tried)
        gain = cost[at] - (new_residuals**2).sum(axis=1)
        better = gain > 0
        moving[at] = np.where(better, gain > 1e-9 * cost[at] + 1e-20 * size[at], damping[at] < 1e6)
        won = at[better]
        logs[won], residuals[won], cost[won] = tried[better], new_residuals[better], (cost[at] - gain)[better]
        damping[at] = np.maximum(damping[at] * np.where(better, 0.25, 8), 1e-5)
    return logs, cost, ~moving
