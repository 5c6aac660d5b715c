"""The spectra of a run's peaks, worked out in batches so that no worker holds more than a stretch of the ions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...domain.arrays import Floats, Ints
from ...domain.peaks import Peaks
from ...domain.spectra import NO_SPECTRUM, Spectra
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...methods.spectra.deconvolution import deconvolve
from ...methods.spectra.peak_spectra import WeightedSpectra, Weights, scan_weights
from ...storage.ions import decode_ions
from ...storage.segments import read_segment, segments_of
from .finding import REACH_MODULATIONS, Footprints

PEAKS_PER_BATCH, SEGMENTS_PER_BATCH = 500, 12
# Deconvolution looks no further than this beyond the modulations that it uses.
MARGIN_SCANS = 500


@dataclass(frozen=True)
class PeakSpectra:
    """Per peak. Purity is NaN where a spectrum was not deconvolved."""

    apex: Spectra
    average: Spectra
    purity: Floats


@dataclass(frozen=True)
class _Batch:
    segments: tuple[bytes, ...]
    times_s: Floats
    peaks: Peaks
    apexes: Ints
    weights: Weights
    """The rows for the apex spectra, then those for the averaged ones."""
    period_s: float | None
    deconvolves: bool


def peak_spectra(context: Context, run: RunFacts, channel_id: int, peaks: Peaks, where: Footprints) -> PeakSpectra:
    """The spectra of peaks that are in elution order."""
    parts = list(context.workers.map(_measure, _batches(context, run, channel_id, peaks, where), total=0, label=""))
    return PeakSpectra(
        Spectra.of(spectrum for part in parts for spectrum in part.apex),
        Spectra.of(spectrum for part in parts for spectrum in part.average),
        np.concatenate([part.purity for part in parts]),
    )


def _batches(context: Context, run: RunFacts, channel_id: int, peaks: Peaks, where: Footprints) -> Iterator[_Batch]:
    trace, times_s = where.trace, where.trace.times_s
    widths = (peaks.width2_s if run.period_s else peaks.width1_min * 60) / trace.interval_s
    apex, average = scan_weights(trace.values, where.apexes, widths, where.owners, where.members)
    with context.database.reading() as session:
        firsts = [segment.first_point for segment in segments_of(session, channel_id, "ions")]
    number = np.searchsorted(firsts, where.apexes) // SEGMENTS_PER_BATCH + np.arange(len(peaks)) // PEAKS_PER_BATCH
    margin = MARGIN_SCANS + round(REACH_MODULATIONS * (run.period_s or 0) / trace.interval_s)
    for some in np.split(np.arange(len(peaks)), np.flatnonzero(np.diff(number)) + 1):
        weights, apexes = sparse.vstack([apex[some], average[some]], "csr"), where.apexes[some]
        scans = np.concatenate([weights.indices, apexes - margin, apexes + margin])
        with context.database.reading() as session:
            needed = segments_of(session, channel_id, "ions", int(scans.min()), int(scans.max()) + 1)
            segments = tuple(read_segment(session, segment) for segment in needed)
        deconvolves = context.study.method.detect.deconvolve
        yield _Batch(segments, times_s, peaks.take(some), apexes, weights, run.period_s, deconvolves)


def _measure(batch: _Batch) -> PeakSpectra:
    count, sums = len(batch.peaks), WeightedSpectra(batch.weights)
    pieces = (sums.add(decode_ions(data)) for data in batch.segments)  # Decoded once, for both purposes.
    clean, purity = Spectra.of([NO_SPECTRUM] * count), np.full(count, np.nan)
    if batch.deconvolves:
        clean, purity = deconvolve(pieces, batch.times_s, batch.times_s[batch.apexes], batch.peaks, batch.period_s)
    for _ in pieces:  # Whatever deconvolution had no need of.
        pass
    plain = list(sums.spectra())
    apex = Spectra.of(own if len(own) else plain[peak] for peak, own in enumerate(clean))
    return PeakSpectra(apex, Spectra.of(plain[count:]), purity)
