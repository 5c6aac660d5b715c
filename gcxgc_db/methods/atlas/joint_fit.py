"""Fitting one atlas to several runs at once, by alternating least squares.

Each run fits its own volumes against the shared places and shapes. What the runs then say of those is pooled, and they
move by a Newton step. Compounds that overlap in one run have other proportions in the next, which pins both down.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...domain.arrays import Floats, Ints
from ..compiled import compiled
from ..statistics.robust import SD_PER_MAD
from .courses import Courses
from .model import PLACE_TERMS, Atlas, ridge_step
from .peak_model import PARAMETERS, PLACE, SHAPE, VOLUME, WIDTH1, WIDTH2
from .run_fit import RunFit, clusters_of
from .sweeps import invert

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Works as the built-in `map`, perhaps on several threads."""

# How far shapes may depart from the trend: at first, at least, and at most. With more, a peak swallows its neighbour.
FIRST_DEPARTURE_SD = np.array([1, 1, 1, 0.04, 0.04, 0.04, 0.04, 0.03])
LEAST_DEPARTURE_SD = 0.02
MOST_DEPARTURE_SD = np.array([1, 1, 1, 0.08, 0.08, 0.08, 0.08, 0.2])
OVERLOAD_DEPARTURES = 2.0
# Departures are estimated from the components whose data outweigh their prior, if those are this many.
LEAST_INFORMED = 20
# Neighbours move at the same time, so steps are damped. Those that keep their direction gather momentum.
DAMPING = 0.8
MOMENTUM = 0.8
# A place has no prior. It is held back in each step as if it had one of this many standard deviations.
PLACE_DAMPING_SIGMAS = 0.5
LONGEST_SHIFT_SIGMAS = 0.4
LONGEST_SHAPE_STEP = 0.15
COMMON_TREND_SD = np.full(PARAMETERS, 0.1)
CAPACITY_PERCENTILE = 99.5
STEPS_PER_PRIOR = 3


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

    def settle(self, steps: int, *, with_departures: bool = True) -> None:
        """Improve the atlas and all fits some times."""
        last_step = np.zeros((len(self.atlas), PARAMETERS))
        for done in range(1, steps + 1):
            self.each(lambda fit: fit.step(self.atlas))
            self._share_trends()
            last_step = self._move_components(last_step, with_departures)
            if done % STEPS_PER_PRIOR == 0 or done == steps:
                self._compare_courses()
        self.atlas = replace(self.atlas, size_trend=self._size_trend())

    def change(self, atlas: Atlas, kept: Ints) -> None:
        """Go on with another atlas, whose first components are the `kept` ones of this."""
        self.atlas = replace(atlas, places=atlas.frame.wrapped(atlas.places))
        self.each(lambda fit: fit.adopt(self.atlas, kept))

    def each(self, work: Callable[[RunFit], Any]) -> list[Any]:
        """Do something with every run's fit."""
        return list(self.in_parallel(work, self.fits))

    def _compare_courses(self) -> None:
        clusters = clusters_of(self.atlas)
        volume, variance = np.transpose(self.each(lambda fit: fit.volumes(clusters)), (1, 2, 0))
        courses = Courses(volume, variance)
        self.atlas = replace(self.atlas, courses=courses)
        for column, fit in enumerate(self.fits):
            fit.set_prior(*courses.predict(volume[:, column], variance[:, column]))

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

    def _move_components(self, last_step: Floats, with_departures: bool) -> Floats:
        """One Newton step for each component's place and departures, which it returns."""
        atlas = self.atlas
        gradient = np.zeros((len(atlas), PARAMETERS))
        curvature = np.zeros((len(atlas), PARAMETERS, PARAMETERS))
        for fit in self.fits:
            _pool(fit.gradient, fit.curvature, fit.gain, fit.is_free, gradient, curvature)
        sigmas = atlas.sigmas()
        prior_sd = np.tile(self.departure_sd * (1 if with_departures else 0.01), (len(atlas), 1))
        prior_sd[atlas.is_overloaded] *= OVERLOAD_DEPARTURES
        prior_sd[:, PLACE] = PLACE_DAMPING_SIGMAS * sigmas
        gradient -= atlas.departures / prior_sd**2
        step, informed = _newton_steps(gradient, curvature, prior_sd)

        step = DAMPING * step + MOMENTUM * last_step * ((last_step * gradient).sum(axis=1, keepdims=True) > 0)
        longest = np.full(step.shape, LONGEST_SHAPE_STEP)
        longest[:, PLACE] = LONGEST_SHIFT_SIGMAS * sigmas
        step = step.clip(-longest, longest)
        departures = atlas.departures.copy()
        departures[:, SHAPE] += step[:, SHAPE]
        self.atlas = replace(atlas, places=atlas.places + step[:, PLACE], departures=departures)
        if with_departures:
            self._centre_departures(informed.clip(0), prior_sd)
        return np.asarray(step)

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
            known = (informed[:, i] > 0.5) & ~atlas.is_overloaded
            if known.sum() >= LEAST_INFORMED:
                spread = SD_PER_MAD * np.median(np.abs(departures[known, i]) / np.sqrt(informed[known, i]))
                self.departure_sd[i] = np.clip(spread, LEAST_DEPARTURE_SD, MOST_DEPARTURE_SD[i])

    def _size_trend(self) -> Floats:
        """The first run's usual shapes, on the reference grid."""
        fit = self.fits[0]
        trend = self.atlas.setups[fit.run.setup].trend[:PLACE_TERMS].copy()
        trend[0, [WIDTH1, WIDTH2]] -= np.log(np.median(fit.gain, axis=0) * fit.canvas.pixel)
        return np.asarray(trend)


@compiled
def _pool(gradient: Floats, curvature: Floats, gain: Floats, is_free: Floats, pooled: Floats, matrix: Floats) -> None:
    """Add what one run says of each component, with places converted from its pixels to the reference grid."""
    unit = np.empty(PARAMETERS)
    for k in range(len(gradient)):
        for i in range(PARAMETERS):
            unit[i] = is_free[i] * (gain[k, i - 1] if i in (1, 2) else 1.0)
        for i in range(PARAMETERS):
            pooled[k, i] += unit[i] * gradient[k, i]
            for j in range(PARAMETERS):
                matrix[k, i, j] += unit[i] * unit[j] * curvature[k, i, j]


@compiled
def _newton_steps(gradient: Floats, curvature: Floats, prior_sd: Floats) -> tuple[Floats, Floats]:
    """Each component's step, and the share of each parameter that the data decide rather than its prior."""
    step = np.zeros_like(gradient)
    informed = np.empty_like(gradient)
    for k in range(len(gradient)):
        matrix = curvature[k]
        for i in range(PARAMETERS):
            matrix[i, i] += 1 / prior_sd[k, i] ** 2
        invert(matrix, PARAMETERS)
        for i in range(PARAMETERS):
            informed[k, i] = 1 - matrix[i, i] / prior_sd[k, i] ** 2
            for j in range(PARAMETERS):
                step[k, i] += matrix[i, j] * gradient[k, j]
    return step, informed
