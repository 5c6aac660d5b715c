"""Fitting evaporation and normalising to the markers."""

import numpy as np
from sqlalchemy import select

from ...methods.evaporation import VolumeCorrection, fit_evaporation
from ...models.compounds import Claim, Compound
from ...models.corrections import CorrectedPeak, Correction
from ...models.peaks import Peak
from ...storage.peaks import read_peaks
from ..context import Context
from ..tasks import Task


def work(context: Context, tasks: list[Task]) -> None:
    """Store each run's constants and its peaks' corrected volumes."""
    study, runs = context.study, context.study.included_runs
    standards = sorted(study.standards, key=lambda standard: standard.rt1_min)
    rt1, volume = np.full((2, len(runs), len(standards)), np.nan)
    with context.database.reading() as session:
        for row, run in enumerate(runs):
            claimed = select(Compound.name, Peak.rt1_min, Peak.volume).select_from(Claim).join(Compound).join(Peak)
            for name, *found in session.execute(claimed.where(Claim.step_id == context.step_id("identify", run))):
                column = [standard.compound for standard in standards].index(name)
                rt1[row, column], volume[row, column] = found
    volatile, markers = (np.array([s.role == role for s in standards]) for role in ("evaporation", "marker"))
    k1, k2 = np.zeros((2, len(runs)))
    if volatile.sum() > 1 and study.method.correct.evaporation:
        fraction = volume[:, volatile] / np.array([s.ratio for s in standards], float)[volatile]
        for setup in {run.setup for run in runs}:
            mine = np.array([run.setup == setup for run in runs])
            k1[mine], k2[mine] = fit_evaporation(rt1[mine][:, volatile], fraction[mine] / fraction[mine, -1:])
    level = np.ones(len(runs))
    if markers.any() and study.method.correct.normalise:
        restored = volume * [VolumeCorrection(*k).factor(t) for *k, t in zip(k1, k2, rt1, strict=True)]
        level = np.exp(np.log(restored[:, markers]).mean(axis=1))
    with context.commit(tasks[0]) as step:
        for run, *constants in zip(runs, k1, k2, np.nanmedian(level) / level, strict=True):
            if not np.isfinite(constants).all():
                step.warn(f"Run {run.name} lacks a standard or marker, so it is left out.")
                continue
            correction = VolumeCorrection(*constants)
            step.insert(
                Correction,
                run_id=[run.id],
                evaporation_k1=correction.k1,
                evaporation_k2_per_min=correction.k2_per_min,
                normalisation_factor=correction.normalisation,
            )
            ids, peaks = read_peaks(step.session, context.step_id("detect", run))
            step.insert(CorrectedPeak, peak_id=ids, volume=peaks.volume * correction.factor(peaks.rt1_min))
