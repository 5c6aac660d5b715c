"""Learning from the signals of a few runs where the constituents really lie and what shape they have.

Peak tables give a first list. But a watershed puts one apex on two compounds that overlap, splits some peaks in two,
and misses shoulders. Each round fits the list to some runs, then moves, fuses and adds entries.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Points
from .atlas import RESOLUTION_SIGMAS, Atlas, fuse_unresolved
from .grouping import NO_PEAK, Table, group_peaks
from .peak_model import PARAMETERS, PLACE, SHAPE
from .remeasure import Fit, Job, Measure
from .shapes import ShapeTrend, from_grid, sigmas_of
from .tracks import AlignedRun

# Runs per set-up in each round. The first only learns shapes.
RUNS_PER_ROUND = (2, 4, 4)
STRONG_SNR, SIGNIFICANT_SNR = 30, 5


def survey(atlas: Atlas, runs: Sequence[AlignedRun], measure: Measure) -> Atlas:
    """Improve a list that was made from peak tables."""
    for number, count in enumerate(RUNS_PER_ROUND):
        columns = _choose_runs(runs, count, number)
        expected: list[Floats] = []
        fits = list(measure(_jobs(atlas, runs, columns, expected, with_shoulders=number > 0), len(columns)))
        atlas = _revise(atlas, [_Seen(runs[c], e, fit) for c, e, fit in zip(columns, expected, fits, strict=True)])
    return atlas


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
            yield Job(run.signal(), peaks, spread, atlas.trends[run.setup].misfit, with_shoulders)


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
        if lone[0].size:
            trends[setup] = ShapeTrend.learn(points[lone[1]], peaks[lone], misfit[lone])
        beside = (peaks - trends[setup].at(points))[..., SHAPE] * weight[mine, :, None]
        departures[setup] = np.zeros((count, PARAMETERS))
        departures[setup][:, SHAPE] = beside.sum(axis=0) / (weight[mine].sum(axis=0) + 0.2)[:, None]

    revised = replace(atlas, points=points, trends=trends, departures=departures)
    shoulders = _recurring_shoulders(atlas, round_)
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
    return np.asarray(found.points[(found.members != NO_PEAK).sum(axis=1) >= min(2, len(round_))])
