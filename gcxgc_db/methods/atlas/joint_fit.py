"""Fitting one atlas to several runs at once, by alternating least squares.

Each run fits its own volumes against the shared places and shapes. What the runs then say of those is pooled, and they
move by a Newton step. Compounds that overlap in one run have other proportions in the next, which pins both down.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...domain.arrays import Floats, Ints, Singles
from ..compiled import vectorised
from ..lanes import invert
from ..statistics.robust import SD_PER_MAD
from .blocks import count_members, divisions_of, matrix_starts
from .model import PLACE_TERMS, Atlas, ridge_step
from .peak_model import PARAMETERS, PLACE, SHAPE, VOLUME, WIDTH1, WIDTH2
from .run_fit import RunFit, clusters_of

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Works as the built-in `map`, perhaps on several threads."""

# How far shapes may depart from the trend: at first, at least, and at most. With more, a peak swallows its neighbour.
FIRST_DEPARTURE_SD = np.array([1, 1, 1, 0.04, 0.04, 0.04, 0.04, 0.03])
LEAST_DEPARTURE_SD = 0.02
MOST_DEPARTURE_SD = np.array([1, 1, 1, 0.08, 0.08, 0.08, 0.08, 0.2])
# Overload distorts a peak, so its shape may depart this many times further.
OVERLOAD_DEPARTURES = 2.0
# Until the trends are known, departures get only this share of their prior, or they would take the trends' place.
HELD_DEPARTURES = 0.01
# Departures are estimated from the components whose data decide this share of them, if those are this many.
INFORMED_SHARE = 0.5
LEAST_INFORMED = 20
# Neighbours move at the same time, so steps are damped.
DAMPING = 0.8
# The Levenberg-Marquardt term, as a share of each parameter's own curvature.
STIFFNESS = 0.001
# A place has no prior. It is held back in each step as if it had one of this many standard deviations.
PLACE_DAMPING_SIGMAS = 0.5
# Beyond steps this long, the slopes that they rest on no longer hold.
LONGEST_SHIFT_SIGMAS = 0.4
LONGEST_SHAPE_STEP = 0.15
# The prior of what one step moves from the departures into the trends.
COMMON_TREND_SD = np.full(PARAMETERS, 0.1)
# A load is a half at this percentile of the richest run's volumes, so only the largest peaks feel it.
CAPACITY_PERCENTILE = 99.5
# The fit has settled once a step moves under this share of the components by more than so many standard deviations.
SETTLED_SHARE = 0.03
SETTLED_SIGMAS = 0.1


class JointFit:
    """An atlas, and its fit to each of some runs."""

    def __init__(self, atlas: Atlas, fits: Sequence[RunFit], in_parallel: Map) -> None:
        self.fits = fits
        self.in_parallel = in_parallel
        self.departure_sd = FIRST_DEPARTURE_SD.copy()
        setups = {}
        for name, setup in atlas.setups.items():
            volumes = [fit.peaks[:, VOLUME] * fit.canvas.pixel[1] for fit in fits if fit.run.setup == name]
            capacity = np.percentile(volumes, CAPACITY_PERCENTILE, axis=1).max()
            setups[name] = replace(setup, capacity=float(capacity) or np.inf)
        self.atlas = replace(atlas, setups=setups)

    def settle(self, most_steps: int, *, with_departures: bool = True) -> None:
        """Improve the atlas and all fits, until few components still move."""
        for blocks in divisions_of(self.atlas, most_steps):
            before = self.atlas.places
            self._step(blocks, with_departures)
            moved = np.hypot(*((self.atlas.places - before) / self.atlas.sigmas).T)
            if np.mean(moved > SETTLED_SIGMAS) < SETTLED_SHARE:
                break
        self.atlas = replace(self.atlas, size_trend=self._size_trend())

    def change(self, atlas: Atlas, kept: Ints) -> None:
        """Go on with another atlas, whose first components are the `kept` ones of this."""
        self.atlas = replace(atlas, places=atlas.frame.wrapped(atlas.places))
        self.each(lambda fit: fit.adopt(self.atlas, kept))

    def each(self, work: Callable[[RunFit], Any]) -> list[Any]:
        """Do something with every run's fit."""
        return list(self.in_parallel(work, self.fits))

    def volumes(self) -> tuple[Floats, Floats]:
        """The volumes and their variances, each of shape (components, runs)."""
        clusters = clusters_of(self.atlas)
        volume, variance = np.transpose(self.each(lambda fit: fit.volumes(clusters)), (1, 2, 0))
        return volume, variance

    def _share_trends(self) -> None:
        """What the runs of a set-up have in common in their trends and scatter is the set-up's."""
        setups = {}
        for name, setup in self.atlas.setups.items():
            fits = [fit for fit in self.fits if fit.run.setup == name]
            common = np.mean([fit.trend for fit in fits], axis=0)
            common[:, PLACE] = 0
            for fit in fits:
                fit.trend -= common
            scatter = np.median([fit.scatter for fit in fits], axis=0)
            setups[name] = replace(setup, trend=setup.trend + common, scatter=scatter)
        self.atlas = replace(self.atlas, setups=setups)

    def _step(self, blocks: Ints, with_departures: bool) -> None:
        """Improve each fit, and then move the components of each block by one Newton step."""
        atlas = self.atlas
        gradient = np.zeros((len(atlas), PARAMETERS))
        curvature = np.zeros(matrix_starts(blocks)[-1])
        for fit, own in zip(self.fits, self.in_parallel(lambda fit: fit.step(atlas, blocks), self.fits), strict=True):
            unit = np.tile(fit.is_free.astype(float), (len(atlas), 1))
            unit[:, PLACE] *= fit.gain
            gradient += fit.gradient * unit
            _pool(own, unit, blocks, curvature)

        sigmas = atlas.sigmas
        prior_sd = np.tile(self.departure_sd * (1 if with_departures else HELD_DEPARTURES), (len(atlas), 1))
        prior_sd[atlas.is_overloaded] *= OVERLOAD_DEPARTURES
        prior_sd[:, PLACE] = PLACE_DAMPING_SIGMAS * sigmas
        gradient -= atlas.departures / prior_sd**2
        longest = np.full(gradient.shape, LONGEST_SHAPE_STEP)
        longest[:, PLACE] = LONGEST_SHIFT_SIGMAS * sigmas
        step, informed = _newton_steps(DAMPING * gradient, curvature, prior_sd, longest, blocks)

        departures = atlas.departures.copy()
        departures[:, SHAPE] += step[:, SHAPE]
        self.atlas = replace(atlas, places=atlas.places + step[:, PLACE], departures=departures)
        self._share_trends()
        if with_departures:
            self._centre_departures(informed.clip(0), prior_sd)

    def _centre_departures(self, informed: Floats, prior_sd: Floats) -> None:
        """Move what departures have in common into the trends, and estimate how far they scatter around that."""
        atlas = self.atlas
        terms = self.fits[0].terms
        none = np.zeros((PLACE_TERMS, PARAMETERS))
        common = ridge_step(terms, atlas.departures / prior_sd**2, informed / prior_sd**2, none, COMMON_TREND_SD)
        departures = atlas.departures - informed * (terms @ common)
        setups = {}
        for name, setup in atlas.setups.items():
            trend = setup.trend.copy()
            trend[:PLACE_TERMS] += common
            setups[name] = replace(setup, trend=trend)
        self.atlas = replace(atlas, departures=departures, setups=setups)
        for i in range(PARAMETERS)[SHAPE]:
            known = (informed[:, i] > INFORMED_SHARE) & ~atlas.is_overloaded
            if known.sum() >= LEAST_INFORMED:
                spread = SD_PER_MAD * np.median(np.abs(departures[known, i]) / np.sqrt(informed[known, i]))
                self.departure_sd[i] = np.clip(spread, LEAST_DEPARTURE_SD, MOST_DEPARTURE_SD[i])

    def _size_trend(self) -> Floats:
        """The first run's usual shapes, on the reference grid."""
        fit = self.fits[0]
        trend = self.atlas.setups[fit.run.setup].trend[:PLACE_TERMS].copy()
        trend[0, [WIDTH1, WIDTH2]] -= np.log(np.median(fit.gain, axis=0) * fit.canvas.pixel)
        return np.asarray(trend)


@vectorised
def _pool(curvatures: Singles, unit: Floats, blocks: Ints, pooled: Floats) -> None:
    """Add one run's `block_curvatures`, with `unit` converting each component's parameters to the atlas's."""
    n = np.uint64(0)
    for number in range(len(blocks)):
        block = blocks[number, : count_members(blocks[number])]
        for k in block:
            for i in range(PARAMETERS):
                for other in block:
                    for j in range(PARAMETERS):
                        pooled[n] += unit[k, i] * unit[other, j] * curvatures[n]
                        n += np.uint64(1)


@vectorised
def _newton_steps(
    gradient: Floats, curvatures: Floats, prior_sd: Floats, longest: Floats, blocks: Ints
) -> tuple[Floats, Floats]:
    """Each component's step, and the share of each parameter that the data decide rather than its prior.

    The pooled `curvatures` are overwritten.
    """
    step = np.zeros(gradient.shape)
    informed = np.zeros(gradient.shape)
    starts = matrix_starts(blocks)
    unknowns = np.arange(blocks.shape[1] * PARAMETERS).astype(np.uint32)
    for number in range(len(blocks)):
        block = blocks[number]
        size = count_members(block) * PARAMETERS
        matrix = curvatures[starts[number] : starts[number + 1]].reshape(size, size)
        for a in range(size):
            k, i = block[a // PARAMETERS], a % PARAMETERS
            matrix[a, a] = matrix[a, a] * (1 + STIFFNESS) + 1 / prior_sd[k, i] ** 2
        invert(matrix, unknowns[:size])
        shortening = 1.0
        for a in range(size):
            k, i = block[a // PARAMETERS], a % PARAMETERS
            informed[k, i] = 1 - matrix[a, a] / prior_sd[k, i] ** 2
            for b in range(size):
                step[k, i] += matrix[a, b] * gradient[block[b // PARAMETERS], b % PARAMETERS]
            shortening = max(shortening, abs(step[k, i]) / longest[k, i])
        for a in range(size):
            step[block[a // PARAMETERS], a % PARAMETERS] /= shortening
    return step, informed
