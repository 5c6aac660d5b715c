"""From the raw signal of a run without modulation to its peaks and artefacts."""

from dataclasses import dataclass

import numpy as np

from ...domain.artefacts import Artefact
from ...domain.signal import Trace
from ...parameters.detect import DetectParameters
from ..artefacts.solvent import solvent_peak
from ..artefacts.spikes import find_spikes, without_spikes
from .trace_peaks import TracePeaks, detect_trace_peaks


@dataclass(frozen=True)
class UnmodulatedRun:
    """What detection makes of a 1D run."""

    detection: TracePeaks
    artefacts: list[Artefact]
    """In time order."""


def analyse_unmodulated_run(trace: Trace, parameters: DetectParameters) -> UnmodulatedRun:
    """Remove the spikes and the baseline of a 1D chromatogram, find its peaks, and set the solvent aside.

    Args:
        trace: The raw signal.
        parameters: The study's `[detect]` table.

    Returns:
        The peaks, and the artefacts, none of which is among the peaks.
    """
    found = detect_trace_peaks(trace, parameters)
    if not parameters.artefacts:
        return UnmodulatedRun(found, [])
    if artefacts := find_spikes(trace, found.noise.take, found.narrow_width_points):
        found = detect_trace_peaks(without_spikes(trace, artefacts), parameters)
    peaks = found.peaks
    if (solvent := solvent_peak(peaks, (trace.start_s, trace.end_s))) is not None:
        start_s, end_s = trace.times_at(np.array([found.starts[solvent], found.stops[solvent] - 1]))
        apex_s = peaks.rt1_min[solvent] * 60
        artefacts.append(Artefact("solvent", start_s, end_s, apex_s, peaks.height[solvent], peaks.volume[solvent]))
        found = found.take(np.arange(len(peaks)) != solvent)
    return UnmodulatedRun(found, sorted(artefacts, key=lambda artefact: artefact.start_s))
