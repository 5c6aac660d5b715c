"""Measuring every constituent in every signal, and judging each measurement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from .atlas import RESOLUTION_SIGMAS, Atlas, close_pairs
from .grouping import NO_PEAK
from .peak_model import PLACE
from .purity import apex_drift, worst_likeness
from .remeasure import Fit, Job, Measure
from .shapes import from_grid, sigmas_of
from .tracks import AlignedRun, Status, Tracks

# A neighbour's signal is known to about this many times the typical misfit.
NEIGHBOUR_MISFITS = 3.0
# Purity is judged where a peak is this many times its limit.
CLEAR_LIMITS = 3.0


@dataclass(frozen=True)
class _Expectation:
    """What one run should show."""

    peaks: Floats
    spread: Floats
    host: Ints
    """For each constituent, the one whose peak covers it in this run; itself wherever it can be resolved."""

    @property
    def resolved(self) -> Mask:
        return np.asarray(self.host == np.arange(len(self.host)))


def measure_signals(
    tracks: Tracks, atlas: Atlas, runs: Sequence[AlignedRun], limit_snr: float, measure: Measure
) -> None:
    """Enter the runs that have a signal, and each group's purity."""
    signals = {column: run.signal for column, run in enumerate(runs) if run.signal}
    likeness, offsets = np.full(tracks.volume.shape, np.nan), np.full(tracks.raw_points.shape, np.nan)
    pending = {}

    def jobs() -> Iterator[Job]:
        for column, signal in signals.items():
            peaks, spread = atlas.expect(runs, column, final=True)
            pending[column] = expected = _Expectation(peaks, spread, _hosts(peaks, atlas.members[:, column]))
            fitted = expected.resolved
            yield Job(signal(), peaks[fitted], spread[fitted], atlas.trends[runs[column].setup].misfit)

    for column, fit in zip(signals, measure(jobs(), len(signals)), strict=True):
        judged = _enter(tracks, column, runs[column], atlas, pending.pop(column), fit, limit_snr)
        likeness[:, column], offsets[:, column] = judged
    drift = apex_drift(tracks.volume, offsets) * ~atlas.overloaded
    tracks.purity[:] = np.minimum(worst_likeness(likeness), 1 - np.minimum(drift, 1))


def _hosts(expected: Floats, members: Ints) -> Ints:
    host = np.arange(len(expected))
    for pair in close_pairs(expected[:, PLACE], sigmas_of(expected), 0.7 * RESOLUTION_SIGMAS):
        if (host[pair] == pair).all():
            guest, owner = sorted(pair, key=lambda row: members[row] != NO_PEAK)
            host[host == guest] = owner
    return host


def _enter(
    tracks: Tracks, column: int, run: AlignedRun, atlas: Atlas, expected: _Expectation, fit: Fit, limit_snr: float
) -> tuple[Floats, Floats]:
    """Returns how much each clear peak looks like its group's usual single one, and how far off its apex is."""
    own, host = expected.resolved, expected.host
    at = (np.cumsum(own) - 1)[host]
    noise, top, found = fit.noise[at], fit.top[at], fit.peaks[at]
    doubt = NEIGHBOUR_MISFITS * atlas.trends[run.setup].misfit * fit.neighbours[at]
    volume, limit = fit.volume[at], fit.unit_volume[at] * (limit_snr * noise + doubt)
    detected, shared = atlas.members[:, column] != NO_PEAK, np.bincount(host, minlength=len(host))[host] > 1
    # A shared peak is nobody's, unless its spectrum says whose it is.
    unresolved = shared & (volume >= limit) & ~(own & detected & atlas.has_spectrum)
    swamped = detected & (volume < limit) & (doubt > limit_snr * noise)
    tracks.status[:, column] = np.select(
        [
            ~(limit > 0) & ~detected,
            ~(limit > 0) | unresolved | swamped | fit.is_saturated[at],
            detected,
            volume >= limit,
        ],
        [Status.NOT_COVERED, Status.AMBIGUOUS, Status.DETECTED, Status.REINTEGRATED],
        Status.BELOW_LIMIT,
    )
    tracks.volume[:, column], tracks.limit[:, column] = np.where(unresolved & ~own, np.nan, volume), limit
    tracks.raw_points[:, column] = from_grid(np.where(own[:, None], found, expected.peaks)[:, PLACE], run.period_s)

    clear, sigmas = own & (volume >= CLEAR_LIMITS * limit), sigmas_of(expected.peaks)
    offset = np.where(clear[:, None], (found - expected.peaks)[:, PLACE] / sigmas, np.nan)
    astray = np.maximum(np.abs(offset) - expected.spread[:, PLACE] / sigmas, 0)
    explained = np.clip(1 - (2 * fit.misfit[at] + doubt) / (top + noise), 0, 1)
    return explained * np.exp(-(astray**2).sum(axis=1) / 2), offset
