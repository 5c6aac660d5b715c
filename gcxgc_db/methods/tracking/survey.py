"""Learning from the signals of a few runs where the constituents really lie and what shape they have.

Peak tables give a first list. But a watershed puts one apex on two compounds that overlap, splits some peaks in two,
and misses shoulders. Each round fits the list to some runs, then moves, fuses, adds and drops its entries.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Mask, Points
from .grouping import NO_PEAK, Table, group_peaks
from .peak_model import COLUMN, LEASH, PARAMETERS, ROW, TILT, WIDTH1
from .remeasure import Fit, Job
from .shapes import SHAPE, ShapeTrend, from_grid, sigmas_of, to_grid
from .tracks import AlignedRun

Measure = Callable[[Iterable[Job], int], Iterator[Fit]]
PLACE = slice(ROW, COLUMN + 1)

# Runs per set-up in each round. The first only learns shapes.
RUNS_PER_ROUND = (2, 4, 4)
# Two peaks closer than this many standard deviations cannot be told apart by their shape.
RESOLUTION_SIGMAS = 1.0
# The least freedom of a position, in standard deviations of the peak.
SURVEY_FREEDOM, FINAL_FREEDOM, OVERLOAD_FREEDOM = 0.3, 0.12, 0.5
STRONG_SNR, SIGNIFICANT_SNR = 30, 5
LEAST_LONE_PEAKS = 5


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
        columns = (values[rows] for values in (self.points, self.members, self.overloaded, self.has_spectrum))
        return type(self)(*columns, {setup: values[rows] for setup, values in self.departures.items()}, self.trends)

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
        expected[:, PLACE] = to_grid(raw, run.period_s)
        spread = np.ones_like(expected)
        spread[:, SHAPE] = trend.spread * np.where(self.overloaded, 3, 0.5 if final else 1)[:, None]
        freedom = np.where(self.overloaded, OVERLOAD_FREEDOM, FINAL_FREEDOM if final else SURVEY_FREEDOM)
        sigmas, scatter = sigmas_of(expected), to_grid(run.scatter[None], run.period_s)
        # A peak that could move by more than its width would take its neighbour's place.
        spread[:, PLACE] = np.fmin(np.fmax(freedom[:, None] * sigmas, scatter), 2 / LEASH * sigmas)
        if run.period_s is None:
            spread[:, [ROW, WIDTH1, TILT]] = 1e-6
        return expected, spread


def survey(atlas: Atlas, runs: Sequence[AlignedRun], measure: Measure) -> Atlas:
    """Improve a list that was made from peak tables."""
    for number, count in enumerate(RUNS_PER_ROUND):
        columns = _choose_runs(runs, count, number)
        expected: list[Floats] = []
        fits = list(measure(_jobs(atlas, runs, columns, expected, with_shoulders=number > 0), len(columns)))
        atlas = _revise(atlas, [_Seen(runs[c], e, fit) for c, e, fit in zip(columns, expected, fits, strict=True)])
    return atlas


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


@dataclass(frozen=True)
class _Seen:
    """One run of a round."""

    run: AlignedRun
    expected: Floats
    fit: Fit

    def in_reference(self, near: Ints, shift: Floats) -> Points:
        """Shifts on the grid, close to some of the expected peaks, as shifts in the reference frame."""
        stretch = self.run.transform.stretch(from_grid(self.expected[near, PLACE], self.run.period_s))
        return np.nan_to_num(from_grid(shift, self.run.period_s) * stretch)


def _choose_runs(runs: Sequence[AlignedRun], count: int, number: int) -> list[int]:
    """Per set-up, runs from the richest to the poorest; other ones in each round, where there are enough."""
    chosen, with_signal = [], [column for column, run in enumerate(runs) if run.signal]
    for setup in dict.fromkeys(runs[column].setup for column in with_signal):
        mine = [column for column in with_signal if runs[column].setup == setup]
        mine = [column for column in mine if not runs[column].is_blank] or mine
        mine.sort(key=lambda column: -np.nansum(runs[column].peaks.volume))
        if number and len(mine) > count:
            places = np.linspace(0, len(mine) - 1, 2 * count)[number % 2 == 0 :: 2]
            mine = [mine[place] for place in np.unique(np.rint(places).astype(int))]
        chosen += mine[:count]
    return chosen


def _jobs(
    atlas: Atlas, runs: Sequence[AlignedRun], columns: list[int], expected: list[Floats], with_shoulders: bool
) -> Iterator[Job]:
    for column in columns:
        run, (peaks, spread) = runs[column], atlas.expect(runs, column, final=False)
        expected.append(peaks)
        if run.signal:
            yield Job(run.signal(), peaks, spread, atlas.trends[run.setup].misfit if with_shoulders else None)


def _overloaded_place(members: Ints, runs: Sequence[AlignedRun], column: int, usual: Floats) -> Floats:
    if members[column] == NO_PEAK:
        return usual
    peaks = runs[column].peaks
    return np.array([peaks.rt1_min[members[column]], peaks.rt2_s[members[column]]])


def _revise(atlas: Atlas, round_: list[_Seen]) -> Atlas:
    count = len(atlas.points)
    everyone = np.arange(count)
    snr = np.array([np.nan_to_num(seen.fit.top / seen.fit.noise)[:count] for seen in round_])
    share = np.array([np.nan_to_num(s.fit.top / (s.fit.top + s.fit.neighbours + s.fit.noise))[:count] for s in round_])
    weight = np.minimum(snr / STRONG_SNR, 1) ** 2 * share**2
    shifts = np.array([s.in_reference(everyone, (s.fit.peaks[:count] - s.expected)[:, PLACE]) for s in round_])
    # What was known before weighs as much as a faint sighting. An overloaded peak has no one place to find.
    shift = (weight[..., None] * shifts).sum(axis=0) / (weight.sum(axis=0) + 0.05)[:, None]
    points = atlas.points + np.where(atlas.overloaded[:, None], 0, shift)

    trends, departures = dict(atlas.trends), dict(atlas.departures)
    for setup in dict.fromkeys(seen.run.setup for seen in round_):
        mine = [index for index, seen in enumerate(round_) if seen.run.setup == setup]
        peaks = np.array([round_[index].fit.peaks[:count] for index in mine])
        misfit = np.array([round_[i].fit.misfit[:count] / (snr[i] + 1) / round_[i].fit.noise[:count] for i in mine])
        lone = _best_examples(snr[mine] * ~atlas.overloaded, share[mine])
        if len(lone[0]) >= LEAST_LONE_PEAKS:
            trends[setup] = ShapeTrend.learn(points[lone[1]], peaks[lone], misfit[lone])
        beside = (peaks - trends[setup].at(points))[..., SHAPE] * weight[mine, :, None]
        departures[setup] = np.zeros((count, PARAMETERS))
        departures[setup][:, SHAPE] = beside.sum(axis=0) / (weight[mine].sum(axis=0) + 0.2)[:, None]

    revised = replace(atlas, points=points, trends=trends, departures=departures)
    shoulders = _recurring_shoulders(atlas, round_)
    # A shoulder of an earlier round that these runs do not show may be real all the same, so it stays.
    revised = revised.extended(shoulders)
    strength = np.r_[snr.max(axis=0), np.zeros(len(shoulders))]
    return fuse_unresolved(revised, revised.sigmas(round_[0].run), strength)


def _best_examples(snr: Floats, share: Floats) -> tuple[Ints, Ints]:
    """Indices of the strong peaks that have the least under them."""
    strong = snr >= max(min(2 * STRONG_SNR, np.percentile(snr, 80)), 2 * SIGNIFICANT_SNR)
    run, row = np.nonzero(strong & (share >= (np.median(share[strong]) if strong.sum() > 100 else 0.7)))
    return run, row


def _recurring_shoulders(atlas: Atlas, round_: list[_Seen]) -> Points:
    """The shoulders that more than one run shows, in the reference frame."""
    count, tables = len(atlas.points), []
    for seen in round_:
        fit, sigmas = seen.fit, sigmas_of(seen.fit.peaks)
        least = SIGNIFICANT_SNR * (fit.noise + atlas.trends[seen.run.setup].misfit * fit.neighbours)
        new = count + np.flatnonzero((fit.top > least)[count:])
        scale, place = np.median(sigmas, axis=0), fit.peaks[new, PLACE]
        near = KDTree(seen.expected[:, PLACE] / scale).query(place / scale)[1]
        points = atlas.points[near] + seen.in_reference(near, place - seen.expected[near, PLACE])
        tolerance = np.where(np.isnan(points), 1, np.abs(seen.in_reference(near, RESOLUTION_SIGMAS * sigmas[new])))
        tables.append(Table(points, np.full(len(new), np.nan), tolerance))
    found = group_peaks(tables, None, 0)
    return found.points[(found.members != NO_PEAK).sum(axis=1) >= min(2, len(round_))]
