"""Where the parameters of the models beyond first order are sought, given the days that were sampled."""

from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...domain.arrays import Floats
from .first_order import MAX_E_FOLDS

# A rate that loses less than this over the whole series counts as zero.
MIN_LOSS = 1e-5
# The slowest rate to start from loses this much over the whole series.
MIN_STARTING_LOSS = 0.03
N_STARTING_RATES = 18
# The second rate of `dfop` starts this far off the first, since two equal rates leave the fraction undetermined.
SECOND_RATE_OFFSET = 0.7
# A time this many times shorter than the shortest gap between days stands for zero.
INSTANT = 1e-6
# `fomc` becomes first order as β grows, so β may reach this many times the series' length.
MAX_BETA = 1e8
N_STARTING_BETAS = 24
N_STARTING_BREAKS = 4
MAX_BREAK_CELLS = 40


class Axis(NamedTuple):
    """The values that one parameter starts from, and its bounds."""

    starts: Floats
    low: float
    high: float

    def split(self, count: int) -> list["Axis"]:
        """Axes that share out the starts, so that each part of the range gets a descent of its own."""
        return [self._replace(starts=part) for part in np.array_split(self.starts, count)]


ALPHA = Axis(np.geomspace(0.02, 50, 12), 1e-4, 1e5)
FRACTION = Axis(np.linspace(0.04, 0.96, 9), 1e-6, 1.0)


@dataclass(frozen=True)
class Cell:
    """A part of the parameter space within which the fit is smooth. All values are logarithms."""

    starts: Floats
    """Shape (starting points, parameters)."""
    low: Floats
    high: Floats


def search_cells(model: str, days: Floats) -> list[Cell]:
    """The cells to search for `lag`, `fomc`, `dfop` or `hs`, from the ascending days that were sampled."""
    end = days[-1]
    gap = float(np.diff(np.union1d(days, 0)).min())
    fastest = MAX_E_FOLDS / gap
    rate = Axis(np.geomspace(MIN_STARTING_LOSS / end, fastest / 2, N_STARTING_RATES), MIN_LOSS / end, fastest)
    if model == "fomc":
        beta = Axis(np.geomspace(gap / 100, 100 * end, N_STARTING_BETAS), gap * INSTANT, end * MAX_BETA)
        return [_cell(alpha, beta) for alpha in ALPHA.split(2)]
    if model == "dfop":
        second_rate = rate._replace(starts=rate.starts * SECOND_RATE_OFFSET)
        return [_cell(first_rate, second_rate, FRACTION) for first_rate in rate.split(4)]
    rates = [rate] if model == "lag" else [rate, rate]
    return [_cell(*rates, each) for each in _breaks(days, gap)]


def _breaks(days: Floats, gap: float) -> list[Axis]:
    """The sum of squares has a kink wherever a break passes a sampling day, so each gap is searched by itself."""
    edges = np.union1d(days[days > 0], gap * INSTANT)
    kept = np.unique(np.linspace(0, len(edges) - 1, MAX_BREAK_CELLS + 1).round().astype(int))
    middles = (np.arange(N_STARTING_BREAKS) + 0.5) / N_STARTING_BREAKS
    return [Axis(low + middles * (high - low), low, high) for low, high in pairwise(edges[kept])]


def _cell(*axes: Axis) -> Cell:
    starts, low, high = zip(*axes, strict=True)
    return Cell(np.log(list(product(*starts))), np.log(low), np.log(high))
