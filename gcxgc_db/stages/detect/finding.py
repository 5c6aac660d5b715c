"""The per-run work of finding peaks, with or without modulation."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.peaks import Peaks
from ...domain.signal import Trace
from ...methods.peaks.detection import detect_peaks
from ...methods.signal.baseline import saturated_points, separate_baseline
from ...parameters.detect import DetectParameters
from ...storage.signals import PackedTrace

# A spectrum is averaged over the pixels that reach this share of the height, so that long tails do not dilute it,
# within this many modulations of the apex.
AVERAGED_ABOVE = 0.05
REACH_MODULATIONS = 8


@dataclass(frozen=True)
class Job:
    """One run's signal and the parameters."""

    signal: PackedTrace
    parameters: DetectParameters
    has_ions: bool


@dataclass(frozen=True)
class Footprints:
    """Where in the trace the peaks' spectra are. Scan `members[i]` is of peak `owners[i]`."""

    trace: Trace
    apexes: Ints
    owners: Ints
    members: Ints


@dataclass(frozen=True)
class Found:
    """A run's peaks in elution order; with their footprints if it has spectra."""

    peaks: Peaks
    vnr: Floats
    footprints: Footprints | None
    saturated: Ints
    """The peaks whose tops are cut off."""


def find_peaks(job: Job) -> Found:
    """Baseline and watershed; in 1D GC, baseline and maxima."""
    return _in_image(job) if job.signal.period_s else _in_trace(job, job.signal.trace())


def _in_image(job: Job) -> Found:
    separated = separate_baseline(job.signal.image(), job.parameters)
    image = separated.resolved
    found = detect_peaks(image, separated.background.noise, job.parameters)
    saturated = _owners(found.peak_of_basin, found.basins.ravel()[saturated_points(separated.raw.values)])
    if not job.has_ions:
        return Found(found.peaks, found.vnr, None, saturated)
    trace = job.signal.trace()
    owners, pixels = _tops(found.labels.ravel(), image.values.ravel(), found.peaks)
    near = np.abs(pixels - found.apexes[owners]) <= REACH_MODULATIONS * image.values.shape[1]
    apexes, members = (trace.nearest_points(image.start_s + at * image.interval_s) for at in (found.apexes, pixels))
    return Found(found.peaks, found.vnr, Footprints(trace, apexes, owners[near], members[near]), saturated)


def _in_trace(job: Job, trace: Trace) -> Found:
    from ...methods.peaks.trace_peaks import detect_trace_peaks

    found = detect_trace_peaks(trace, job.parameters)
    vnr = found.peaks.volume / trace.interval_s * np.sqrt(found.stops - found.starts) / found.noise[found.apexes]
    saturated = _owners(found.labels, saturated_points(trace.values))
    if not job.has_ions:
        return Found(found.peaks, vnr, None, saturated)
    footprints = Footprints(trace, found.apexes, *_tops(found.labels, found.resolved, found.peaks))
    return Found(found.peaks, vnr, footprints, saturated)


def _owners(labels: Ints, at: Ints) -> Ints:
    """The distinct peaks at some indices into `labels`. In both, −1 is none."""
    owners = np.unique(labels[at[at >= 0]])
    return owners[owners >= 0]


def _tops(labels: Ints, resolved: Floats, peaks: Peaks) -> tuple[Ints, Ints]:
    at = np.flatnonzero(labels >= 0)
    at = at[resolved[at] >= AVERAGED_ABOVE * peaks.height[labels[at]]]
    return labels[at].astype(np.int64), at
