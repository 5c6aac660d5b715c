"""Summing one run into blocks."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...domain.arrays import Floats, Mask, Points
from ...domain.image import wrap
from ...domain.peaks import Peaks
from ...methods.alignment.transform import Transform
from ...methods.corrections.evaporation import VolumeCorrection
from ...methods.hydrocarbons.carbon_numbers import CarbonScale
from ...methods.peaks.gaussian_fit import FWHM_PER_SIGMA
from ...methods.peaks.regions import families_of
from ...parameters.region import Polygon
from ..balance.cells import signal_cells
from ..balance.scope import Scope
from ..detect.signals import RunSignal

# A family and a carbon number. Either is None where it is unknown.
Key = tuple[str | None, int | None]

# A peak is taken out of this many modulations on either side of its apex, which few peaks exceed.
MODULATIONS_EACH_WAY = 6
# And at these distances from it in the second dimension, in standard deviations, with these weights.
SPREAD, WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
# The least first-dimension standard deviation, in modulations, so that a very narrow peak still lies in one.
NARROWEST = 0.2


@dataclass(frozen=True)
class Layout:
    """Where the blocks lie, in the run `positions_in`."""

    scope: Scope
    outlines: Mapping[str, Polygon]
    """Without any, the families are the classes of the peaks."""
    scale: CarbonScale


@dataclass(frozen=True)
class Job:
    """One run. The arrays have an element per peak."""

    signal: RunSignal | None
    peaks: Peaks
    classes: NDArray[Any]
    is_foreign: Mask
    """Added compounds, and classes that are no part of a sample."""
    transform: Transform
    correction: VolumeCorrection
    layout: Layout


@dataclass(frozen=True)
class Weighed:
    """A run's corrected volume in each block."""

    basis: str
    volumes: dict[Key, float]
    is_beyond_correction: bool
    """Whether the region reaches into what has all but evaporated, which is then not counted."""


def weigh(job: Job) -> Weighed:
    """Sum the signal above the instrument background, so that the unresolved hump counts; or else the peaks."""
    peaks = job.peaks
    volumes = np.nan_to_num(peaks.volume)
    is_own = ~job.is_foreign
    if job.signal is None:
        return _summed(job, "peaks", [(peaks.points[is_own], volumes[is_own], job.classes[is_own])])
    points, cells = signal_cells(job.signal)
    # Without outlines, a peak that has a class moves from the signal as a whole into that class.
    moves = is_own & job.classes.astype(bool) & (not job.layout.outlines)
    leaves = job.is_foreign | moves
    spread, shares = _footprints(peaks.take(leaves), float(points[0, 0, 0]), job.signal.period_s or np.nan)
    parts = [
        (points.reshape(-1, 2), cells.ravel(), None),
        (spread, -(volumes[leaves, None] * shares).ravel(), None),
        (peaks.points[moves], volumes[moves], job.classes[moves]),
    ]
    return _summed(job, "signal", parts)


def _footprints(peaks: Peaks, start_min: float, period_s: float) -> tuple[Points, Floats]:
    """Points under each peak in turn, and the (peaks, points) shares of their volumes: a peak may straddle blocks."""
    period_min = period_s / 60
    apex = (peaks.rt1_min[:, None] - start_min) / period_min
    modulations = np.rint(apex) + np.arange(-MODULATIONS_EACH_WAY, MODULATIONS_EACH_WAY + 1)
    deviation = np.fmax(peaks.width1_min[:, None] / FWHM_PER_SIGMA / period_min, NARROWEST)
    shares = np.exp(-0.5 * ((modulations - apex) / deviation) ** 2)[:, :, None] * WEIGHTS
    shares /= shares.sum(axis=(1, 2), keepdims=True)
    rt1_min = start_min + modulations * period_min
    rt2_s = peaks.rt2_s[:, None] + np.nan_to_num(peaks.width2_s[:, None]) / FWHM_PER_SIGMA * SPREAD
    points = np.stack(np.broadcast_arrays(rt1_min[:, :, None], rt2_s[:, None, :]), axis=3).reshape(-1, 2)
    return wrap(points, period_s), shares.reshape(-1, modulations.shape[1] * len(WEIGHTS))


def _summed(job: Job, basis: str, parts: list[tuple[Points, Floats, NDArray[Any] | None]]) -> Weighed:
    layout = job.layout
    totals: dict[Key, float] = defaultdict(float)
    is_beyond_correction = False
    for points, volumes, classes in parts:
        if not len(points):
            continue
        placed = layout.scope.to_reference.inverse(job.transform.forward(points))
        corrected = volumes * job.correction.factor(points[:, 0])
        is_inside = layout.scope.holds(placed)
        is_beyond_correction |= bool(np.isnan(corrected[is_inside]).any())
        is_counted = is_inside & np.isfinite(corrected)
        families = families_of(placed, layout.outlines) if layout.outlines or classes is None else classes
        for family in set(families[is_counted]):
            own = is_counted & np.equal(families, family)
            carbons = np.nan_to_num(layout.scale.carbon_numbers(family, placed[own, 0])).astype(int)
            sums = np.bincount(carbons, corrected[own])
            for carbon in np.unique(carbons).tolist():
                totals[family, carbon or None] += float(sums[carbon])
    return Weighed(basis, dict(totals), is_beyond_correction)
