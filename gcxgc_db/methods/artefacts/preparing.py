"""Working out, from a signal and its known artefacts, what a fit needs to know of each pixel."""

from collections.abc import Sequence

import numpy as np

from ...domain.arrays import Floats
from ...domain.artefacts import Artefact
from ...domain.image import Image
from ...domain.signal import Trace
from ...parameters.detect import DetectParameters
from ..signal.background import Background, instrument_background
from ..signal.noise import estimate_noise
from ..signal.prepared import PreparedSignal
from .breakthrough import add_flicker
from .lines import draw_lines
from .solvent import solvent_points


def prepare_image(image: Image, artefacts: Sequence[Artefact], background: Background | None = None) -> PreparedSignal:
    """Prepare a modulated run.

    Args:
        image: The raw chromatogram, without spikes.
        artefacts: Those that detection found in it.
        background: Its instrument background, if that is known already.
    """
    background = background or instrument_background(image.values, image.interval_s)
    lines, variance = draw_lines(artefacts, image)
    add_flicker(variance, artefacts, image, background)
    background.add_variance(image.values, variance)
    level = np.broadcast_to(background.level[:, None], lines.shape)
    noise = np.broadcast_to(background.noise[:, None], lines.shape)
    return _with_solvent(PreparedSignal(image, level, lines, noise, variance), artefacts)


def prepare_trace(trace: Trace, artefacts: Sequence[Artefact], parameters: DetectParameters) -> PreparedSignal:
    """Prepare a run without modulation, as an image of one row.

    Args:
        trace: The raw signal, without spikes.
        artefacts: Those that detection found in it.
        parameters: Those of that detection.
    """
    # These load SciPy's slowest parts, which modulated runs are spared.
    from ..peaks.trace_peaks import detect_trace_peaks
    from ..signal.trace_baseline import as_stretches

    count = round((trace.end_s - trace.start_s) / trace.interval_s) + 1
    values = np.interp(trace.start_s + np.arange(count) * trace.interval_s, trace.times_s, trace.values)
    found = detect_trace_peaks(Trace(values, trace.start_s, trace.interval_s), parameters)
    _, growth = estimate_noise(as_stretches(values), trace.interval_s)
    variance: Floats = found.noise**2 + growth.variance(found.resolved)
    image = Image(values[None], trace.start_s, count * trace.interval_s)
    baseline = values - found.resolved
    prepared = PreparedSignal(image, baseline[None], np.zeros((1, count)), found.noise[None], variance[None])
    return _with_solvent(prepared, artefacts)


def _with_solvent(prepared: PreparedSignal, artefacts: Sequence[Artefact]) -> PreparedSignal:
    """Everything above the background there is solvent, and nothing else can be measured."""
    covered = solvent_points(artefacts, prepared.image)
    solvent = prepared.image.values.flat[covered] - prepared.background.flat[covered]
    prepared.artefacts.flat[covered] = solvent
    prepared.variance.flat[covered] += solvent.max(initial=0) ** 2
    return prepared
