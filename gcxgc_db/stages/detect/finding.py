"""The per-run work of finding peaks, with or without modulation."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ...domain.artefacts import Artefact
from ...domain.peaks import Peaks
from ...domain.signal import Trace
from ...errors import InputError
from ...methods.peaks.modulated_run import analyse_modulated_run
from ...methods.signal.background import Background
from ...methods.signal.baseline import saturated_points
from ...parameters.detect import DetectParameters
from ...storage.signals import PackedTrace
from .doubts import doubts_about_artefacts, doubts_about_modulated_run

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
    """The peaks whose tops overload the detector."""
    artefacts: list[Artefact]
    artefact_apexes: Points
    doubts: list[str]
    """Why the peaks cannot all be trusted."""
    background: Background | None = None


def find_peaks(job: Job) -> Found:
    """Baseline and watershed; in 1D GC, baseline and maxima."""
    trace = job.signal.trace()
    if job.signal.period_s is None:
        return _in_trace(job, trace)
    try:
        return _in_image(job, trace, job.signal.period_s)
    except InputError as error:
        raise InputError(f"Run {job.signal.run}: {error}") from None


def _in_image(job: Job, trace: Trace, period_s: float) -> Found:
    run = analyse_modulated_run(trace, period_s, job.signal.phase_s, job.parameters)
    image = run.separated.resolved
    found = run.detection
    footprints = None
    if job.has_ions:
        owners, pixels = _tops(found.labels.ravel(), image.values.ravel(), found.peaks)
        near = np.abs(pixels - found.apexes[owners]) <= REACH_MODULATIONS * image.values.shape[1]
        apexes, members = (trace.nearest_points(image.start_s + at * image.interval_s) for at in (found.apexes, pixels))
        footprints = Footprints(trace, apexes, owners[near], members[near])
    artefact_apexes = image.positions_at(np.array([artefact.apex_s for artefact in run.artefacts]))
    doubts = [*doubts_about_modulated_run(run), *doubts_about_artefacts(run.artefacts, is_modulated=True)]
    background = run.separated.background
    return Found(found.peaks, found.vnr, footprints, run.overloaded, run.artefacts, artefact_apexes, doubts, background)


def _in_trace(job: Job, trace: Trace) -> Found:
    from ...methods.peaks.unmodulated_run import analyse_unmodulated_run  # Modulated runs are spared loading it.

    run = analyse_unmodulated_run(trace, job.parameters)
    found = run.detection
    vnr = found.peaks.volume / trace.interval_s * np.sqrt(found.stops - found.starts) / found.noise[found.apexes]
    saturated = _owners(found.labels, saturated_points(trace.values))
    footprints = None
    if job.has_ions:
        footprints = Footprints(trace, found.apexes, *_tops(found.labels, found.resolved, found.peaks))
    artefact_apexes = np.array([(artefact.apex_s / 60, np.nan) for artefact in run.artefacts]).reshape(-1, 2)
    doubts = list(doubts_about_artefacts(run.artefacts, is_modulated=False))
    return Found(found.peaks, vnr, footprints, saturated, run.artefacts, artefact_apexes, doubts)


def _owners(labels: Ints, at: Ints) -> Ints:
    """The distinct peaks at some indices into `labels`. There, −1 is none."""
    owners = np.unique(labels[at])
    return owners[owners >= 0]


def _tops(labels: Ints, resolved: Floats, peaks: Peaks) -> tuple[Ints, Ints]:
    at = np.flatnonzero(labels >= 0)
    at = at[resolved[at] >= AVERAGED_ABOVE * peaks.height[labels[at]]]
    return labels[at].astype(np.int64), at
