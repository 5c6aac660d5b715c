"""From the raw signal of a modulated run to its peaks and artefacts."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.artefacts import Artefact
from ...domain.image import Image
from ...domain.signal import Trace
from ...parameters.detect import DetectParameters
from ..artefacts.breakthrough import add_flicker, find_breakthrough
from ..artefacts.lines import draw_lines, find_lines
from ..artefacts.ridges import find_crests
from ..artefacts.solvent import find_solvent, solvent_points
from ..artefacts.spikes import find_spikes, without_spikes
from ..signal.background import Background, instrument_background
from ..signal.baseline import Separated, separate_baseline
from ..signal.folding import fold
from .detection import Detection, detect_peaks
from .overload import overloaded_points

# The width of narrow peaks is the lower quartile of the maxima of this many standard deviations, in this many
# modulations. A run with fewer such maxima than this is taken to have peaks of this many points.
CLEAR_SNR = 20.0
SAMPLED_MODULATIONS = 300
LEAST_CLEAR_CRESTS = 5
NOMINAL_WIDTH_POINTS = 4.0


@dataclass(frozen=True)
class ModulatedRun:
    """What detection makes of a modulated run."""

    separated: Separated
    """The signal without spikes. Lines are subtracted from its resolved part."""
    detection: Detection
    artefacts: list[Artefact]
    """In time order."""
    overloaded: Ints
    """The indices of the peaks whose tops overload the detector."""


def analyse_modulated_run(trace: Trace, period_s: float, phase_s: float, parameters: DetectParameters) -> ModulatedRun:
    """Fold a signal, remove its spikes, baseline and lines, and outline the peaks that are left.

    Args:
        trace: The raw signal.
        period_s: The modulation period.
        phase_s: The time after injection at which a modulation starts.
        parameters: The study's `[detect]` table.

    Returns:
        The parts of the signal, the peaks, and the artefacts, none of which is among the peaks.
    """
    raw = fold(trace, period_s, phase_s)
    background = instrument_background(raw.values, raw.interval_s)
    artefacts: list[Artefact] = []
    if parameters.artefacts:
        artefacts = _spikes_and_solvent(trace, raw, background)
        if (mended := without_spikes(trace, artefacts)) is not trace:
            raw = fold(mended, period_s, phase_s)
    resolved = separate_baseline(raw, parameters, background).resolved
    if parameters.artefacts:
        solvent = solvent_points(artefacts, raw)
        artefacts += find_breakthrough(raw, background, solvent)
        artefacts += find_lines(resolved, background.noise, solvent)
    lines, doubt = draw_lines(artefacts, raw)
    add_flicker(doubt, artefacts, raw, background)
    resolved = resolved.with_values(np.subtract(resolved.values, lines, out=lines))
    overloaded = overloaded_points(raw.values, background)
    detection = detect_peaks(
        resolved,
        background.noise,
        parameters,
        variance_at=lambda pixels: background.variance_at(raw.values, pixels) + doubt.ravel()[pixels],
        overloaded=overloaded,
        excluded=solvent_points(artefacts, raw),
    )
    artefacts.sort(key=lambda artefact: artefact.start_s)
    return ModulatedRun(Separated(raw, background, resolved), detection, artefacts, detection.peaks_at(overloaded))


def _spikes_and_solvent(trace: Trace, raw: Image, background: Background) -> list[Artefact]:
    def deviation_at(points: Ints) -> Floats:
        pixels = np.rint((trace.times_at(points) - raw.start_s) / raw.interval_s).astype(np.int64)
        return np.sqrt(background.variance_at(raw.values, pixels.clip(0, raw.values.size - 1)))

    spikes = find_spikes(trace, deviation_at, _narrow_width_points(raw, background), raw.period_s)
    if (solvent := find_solvent(raw, background.level)) is None:
        return spikes
    return [solvent, *(spike for spike in spikes if spike.end_s < solvent.start_s or spike.start_s > solvent.end_s)]


def _narrow_width_points(raw: Image, background: Background) -> float:
    """Only what two consecutive modulations share is measured, or spikes would pass for the narrow peaks."""
    some = np.arange(0, len(raw.values) - 1, len(raw.values) // SAMPLED_MODULATIONS + 1)
    shared = np.minimum(raw.values[some], raw.values[some + 1]) - background.level[some, None]
    crests = find_crests(shared, background.noise[some], CLEAR_SNR)
    return float(np.percentile(crests.width, 25)) if len(crests.width) >= LEAST_CLEAR_CRESTS else NOMINAL_WIDTH_POINTS
