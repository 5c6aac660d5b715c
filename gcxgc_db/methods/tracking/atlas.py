"""The constituents of a study, and what each run should therefore show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Mask, Points
from .grouping import NO_PEAK
from .peak_model import LEASH, PARAMETERS, PLACE, ROW, SHAPE, TILT, WIDTH1
from .shapes import ShapeTrend, from_grid, sigmas_of, to_grid
from .tracks import AlignedRun

# Two peaks closer than this many standard deviations cannot be told apart by their shape.
RESOLUTION_SIGMAS = 1.0
# Where a table gave a peak no second-dimension time, no signal can be searched for it.
NOWHERE = -1e9
# The least freedom of a position, in standard deviations of the peak.
SURVEY_FREEDOM, FINAL_FREEDOM, OVERLOAD_FREEDOM = 0.3, 0.12, 0.5


@dataclass(frozen=True)
class Atlas:
    """The constituents as known so far."""

    points: Points
    members: Ints
    overloaded: Mask
    has_spectrum: Mask
    departures: dict[str, Floats]
    """Per set-up: how each one's shape differs from the trend."""
    trends: dict[str, ShapeTrend]

    def take(self, rows: Ints | Mask) -> Self:
        """Some of the constituents."""
        columns = {name: getattr(self, name)[rows] for name in ("points", "members", "overloaded", "has_spectrum")}
        return replace(self, departures={setup: values[rows] for setup, values in self.departures.items()}, **columns)

    def extended(self, points: Points) -> Self:
        """With constituents at which no run has a detected peak."""
        count, none = len(points), np.zeros(len(points), bool)
        return type(self)(
            np.r_[self.points, points],
            np.r_[self.members, np.full((count, self.members.shape[1]), NO_PEAK)],
            np.r_[self.overloaded, none],
            np.r_[self.has_spectrum, none],
            {setup: np.r_[values, np.zeros((count, PARAMETERS))] for setup, values in self.departures.items()},
            self.trends,
        )

    def sigmas(self, run: AlignedRun) -> Points:
        """The usual standard deviation of each constituent on a run's set-up, in the reference frame."""
        own = from_grid(sigmas_of(self.trends[run.setup].at(self.points)), run.period_s)
        return np.asarray(own * np.nan_to_num(run.transform.stretch(run.transform.inverse(self.points)), nan=1))

    def expect(self, runs: Sequence[AlignedRun], column: int, final: bool) -> tuple[Floats, Floats]:
        """Each constituent's expected place and shape in a run, and their spread."""
        run, trend = runs[column], self.trends[runs[column].setup]
        raw, expected = run.transform.inverse(self.points), trend.at(self.points)
        for row in np.flatnonzero(self.overloaded):
            raw[row] = _overloaded_place(self.members[row], runs, column, raw[row])
        expected += final * self.departures[run.setup]
        expected[:, PLACE] = np.nan_to_num(to_grid(raw, run.period_s), nan=NOWHERE)
        spread = np.ones_like(expected)
        spread[:, SHAPE] = trend.spread * np.where(self.overloaded, 3, 0.5 if final else 1)[:, None]
        freedom = np.where(self.overloaded, OVERLOAD_FREEDOM, FINAL_FREEDOM if final else SURVEY_FREEDOM)
        sigmas, scatter = sigmas_of(expected), to_grid(run.scatter[None], run.period_s)
        # A peak that could move by more than its width would take its neighbour's place.
        spread[:, PLACE] = np.fmin(np.fmax(freedom[:, None] * sigmas, scatter), 2 / LEASH * sigmas)
        if run.period_s is None:
            spread[:, [ROW, WIDTH1, TILT]] = 1e-6
        return expected, spread


def fuse_unresolved(atlas: Atlas, sigmas: Points, strength: Floats) -> Atlas:
    """Make one of constituents that lie too close to be told apart, unless their spectra did that."""
    pairs = close_pairs(atlas.points, sigmas, RESOLUTION_SIGMAS)
    points, members, overloaded = atlas.points.copy(), atlas.members.copy(), atlas.overloaded.copy()
    kept, strength = np.ones(len(points), bool), strength + 1e-9
    for pair in pairs[~atlas.has_spectrum[pairs].all(axis=1)]:
        if kept[pair].all():
            weak, strong = sorted(pair, key=lambda row: (atlas.has_spectrum[row], strength[row]))
            points[strong] = np.average(points[pair], axis=0, weights=strength[pair])
            members[strong] = np.where(members[strong] == NO_PEAK, members[weak], members[strong])
            overloaded[strong], kept[weak] = overloaded[pair].any(), False
    return replace(atlas, points=points, members=members, overloaded=overloaded).take(kept)


def close_pairs(points: Floats, sigmas: Floats, within: float) -> Ints:
    """The pairs of points that lie within some standard deviations of each other, the closest first."""
    points, sigmas = np.nan_to_num(points), np.nan_to_num(sigmas, nan=1)
    pairs = KDTree(points / np.percentile(sigmas, 95, axis=0)).query_pairs(1.2 * within, output_type="ndarray")
    distance = np.hypot(*((points[pairs[:, 0]] - points[pairs[:, 1]]) / sigmas[pairs].mean(axis=1)).T)
    order = np.argsort(distance, kind="stable")
    return np.asarray(pairs[order[distance[order] < within]])


def _overloaded_place(members: Ints, runs: Sequence[AlignedRun], column: int, usual: Floats) -> Floats:
    if members[column] == NO_PEAK:
        return usual
    peaks = runs[column].peaks
    return np.array([peaks.rt1_min[members[column]], peaks.rt2_s[members[column]]])
