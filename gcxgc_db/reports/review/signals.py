"""Runs' signals, kept in memory between one constituent and the next."""

from collections import OrderedDict
from dataclasses import dataclass
from threading import Lock

import numpy as np
from sqlalchemy.orm import Session

from ...domain.image import Image
from ...methods.atlas.drawing import FittedPeaks
from ...models.catalog import Run
from ...models.steps import Step
from ...parameters.detect import DetectParameters
from ...storage.fitted_peaks import fitted_peaks_of
from ...storage.ions import read_ion_sum
from ...storage.signals import read_trace

MOST_BYTES = 200e6


@dataclass(frozen=True)
class Fitted:
    """A run's raw signal, and the peaks that were fitted to it, if any."""

    image: Image
    period_s: float | None
    peaks: FittedPeaks | None


# Keys are made of hashes of content, so they hold for any archive and never go stale.
_kept: OrderedDict[object, Fitted] = OrderedDict()
_lock = Lock()


def fitted_signal(session: Session, detect: Step, measure: Step | None, parameters: DetectParameters) -> Fitted | None:
    """The signal that a detect step worked on; None for a peak table."""
    run = session.get_one(Run, detect.run_id)
    channel = next((each for each in run.chromatograms if each.channel == detect.inputs.get("channel")), None)
    if channel is None:
        return None
    key = ((measure or detect).input_hash, run.period_s, run.phase_s, channel.start_s, channel.interval_s)
    with _lock:
        if key not in _kept:
            signal = read_trace(session, run.id, channel.id)
            if parameters.ions and channel.n_ions:
                signal = signal.with_values(read_ion_sum(session, channel.id, parameters.ions, parameters.mz_tolerance))
            image = signal.rows()
            peaks = fitted_peaks_of(session, measure.id if measure else None)
            _kept[key] = Fitted(image.with_values(image.values.astype(np.float32)), run.period_s, peaks)
        _kept.move_to_end(key)
        while len(_kept) > 1 and sum(each.image.values.nbytes for each in _kept.values()) > MOST_BYTES:
            _kept.popitem(last=False)
        return _kept[key]
