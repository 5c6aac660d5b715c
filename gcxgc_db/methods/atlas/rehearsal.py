"""Learning and measuring a made-up run, which makes Numba compile the atlas's loops and keep them.

Run as a program, beside the first detection after installing; see `compiling_ahead`.
"""

from dataclasses import dataclass

import numpy as np

from ...domain.image import Image
from ...domain.peaks import Peaks
from ...domain.signal import Trace
from ...parameters.track import TrackParameters
from ..alignment.transform import Transform
from ..artefacts.preparing import prepare_image
from ..signal.background import Background
from ..signal.noise import NoiseGrowth
from ..signal.prepared import PreparedSignal
from ..tracking.grouping import group_peaks
from ..tracking.measurements import Measurement
from ..tracking.tables import table_of
from ..tracking.tracks import AlignedRun
from .learning import learn_atlas
from .measuring import measure
from .profiles import FWHM_PER_SIGMA

PERIOD_S = 6.0
MODULATIONS = 40
POINTS = 120
# Round peaks of this height and standard deviation, at these pixels.
HEIGHT = 500.0
SIGMA_PIXELS = 1.5
APEXES = np.array([(10, 30), (20, 60), (30, 90)])
VOLUME = HEIGHT * 2 * np.pi * SIGMA_PIXELS**2 * PERIOD_S / POINTS


@dataclass(frozen=True)
class _MadeUpSignal:
    period_s: float = PERIOD_S

    def trace(self) -> Trace:
        return Trace(self.image().values.ravel(), 0, PERIOD_S / POINTS)

    def image(self) -> Image:
        offsets = np.indices((MODULATIONS, POINTS))[None] - APEXES[:, :, None, None]
        peaks = HEIGHT * np.exp(-(offsets**2).sum(axis=1) / (2 * SIGMA_PIXELS**2))
        return Image(peaks.sum(axis=0) + np.random.default_rng(0).normal(size=(MODULATIONS, POINTS)), 0, PERIOD_S)

    def prepared(self) -> PreparedSignal:
        return prepare_image(self.image(), [], Background(np.zeros(MODULATIONS), np.ones(MODULATIONS), NoiseGrowth()))


def rehearse() -> Measurement:
    """The made-up run, measured with an atlas of two such runs."""
    pixel = np.array([PERIOD_S / 60, PERIOD_S / POINTS])
    rt1_min, rt2_s = (APEXES * pixel).T
    width1_min, width2_s = FWHM_PER_SIGMA * SIGMA_PIXELS * pixel
    each = np.ones(len(APEXES))
    peaks = Peaks(rt1_min, rt2_s, HEIGHT * each, VOLUME * each, width1_min * each, width2_s * each, HEIGHT * each)
    run = AlignedRun(peaks, Transform.identity(), pixel / 10, "made up", PERIOD_S, signal=_MadeUpSignal)
    table = table_of(run, PERIOD_S, TrackParameters())
    learnt = learn_atlas(group_peaks([table, table], PERIOD_S, 0), [run, run], PERIOD_S)
    return measure(run, learnt)[0]


if __name__ == "__main__":
    rehearse()
