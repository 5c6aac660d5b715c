"""Finding a study's standards among a run's peaks."""

import numpy as np

from ...models.compounds import Claim
from ...storage.alignments import read_transform
from ...storage.peaks import read_peaks
from ...storage.upsert import compound_ids
from ..context import Context
from ..facts import RunFacts
from ..positions import positions_transform
from ..steps import OpenStep


def claim_standards(context: Context, run: RunFacts, step: OpenStep) -> None:
    """Claim the largest peak near each standard's position."""
    study, window = context.study, context.study.method.identify
    transform = read_transform(step.session, context.step_id("align", run))
    if transform is None:
        return
    ids, peaks = read_peaks(step.session, context.step_id("detect", run))
    given = np.array([(standard.rt1_min, standard.rt2_s) for standard in study.standards], float)
    aligned = transform.forward(peaks.points)
    compounds = compound_ids(step.session, (standard.compound for standard in study.standards))
    for standard, expected in zip(study.standards, positions_transform(context).forward(given), strict=True):
        offset = np.nan_to_num(aligned - expected) / [window.window_rt1_min, window.window_rt2_s]
        near = np.flatnonzero(np.hypot(*offset.T) < 1)
        if near.size:
            peak = ids[near[np.argmax(peaks.volume[near])]]
            step.insert(Claim, peak_id=[peak], evidence="standard", compound_id=compounds[standard.compound])
        elif standard.role != "identity":
            step.warn(f"The standard {standard.compound} was not found in run {run.name}.")
