"""What weighing needs of the archive."""

from dataclasses import replace

import numpy as np
from sqlalchemy import select

from ...engine.context import Context
from ...engine.facts import RunFacts
from ...methods.alignment.transform import Transform
from ...methods.corrections.evaporation import VolumeCorrection
from ...methods.hydrocarbons.carbon_numbers import Mark
from ...models.compounds import Compound, Identity
from ...storage.corrections import read_found_standards
from ...storage.peaks import read_peaks
from ...storage.retention_indices import read_retention_indices
from ..balance.scope import Scope
from ..detect.plan import signal_channel
from ..detect.work import read_signal
from .carbons import carbon_scale
from .weighing import Job, Layout

INDEX_PER_CARBON = 100


def read_layout(context: Context) -> Layout:
    """The families and carbon numbers. Without n-alkanes among the standards, retention indices stand in."""
    scale = carbon_scale(context.study)
    if len(scale.ladder) < 2:
        scale = replace(scale, ladder=_ladder_from_indices(context))
    return Layout(Scope.of(context), context.study.method.balance.families, scale)


def read_job(
    context: Context, run: RunFacts, transform: Transform, correction: VolumeCorrection, layout: Layout
) -> Job:
    """A run's peaks with their classes, and its signal if that is modulated."""
    study = context.study
    identify = context.optional_step_id("identify", run)
    added = [standard.compound for standard in study.standards if standard.role != "identity"]
    identities = select(Identity.peak_id, Identity.compound_class, Compound.name).outerjoin(Compound)
    with context.database.reading() as session:
        ids, peaks = read_peaks(session, context.step_id("detect", run))
        known = {row.peak_id: row for row in session.execute(identities.where(Identity.step_id == identify))}
        found = read_found_standards(session, [identify or 0], added)
    rows = [known.get(peak) for peak in ids.tolist()]
    classes = np.array([row and row.compound_class for row in rows], object)
    ignored = study.method.quantify.ignored_classes
    is_foreign = np.array([bool(row and (row.name in added or row.compound_class in ignored)) for row in rows], bool)
    # A detected footprint lacks the peak's tails, which the signal holds.
    volumes = peaks.volume.copy()
    is_found = found.peak_ids[0] > 0
    volumes[np.searchsorted(ids, found.peak_ids[0, is_found])] = found.volume[0, is_found]
    signal = read_signal(context, run) if run.period_s and signal_channel(run, study.method.detect) else None
    return Job(signal, replace(peaks, volume=volumes), classes, is_foreign, transform, correction, layout)


def _ladder_from_indices(context: Context) -> list[Mark]:
    home = context.study.positions_in
    with context.database.reading() as session:
        ids, peaks = read_peaks(session, context.step_id("detect", home))
        carbons = read_retention_indices(session, context.optional_step_id("match", home), ids) / INDEX_PER_CARBON
    order = np.argsort(carbons)[: np.isfinite(carbons).sum()]
    if not len(order):
        return []
    whole = np.arange(np.ceil(carbons[order[0]]), carbons[order[-1]] + 1e-9)
    return list(zip(np.interp(whole, carbons[order], peaks.rt1_min[order]).tolist(), whole.tolist(), strict=True))
