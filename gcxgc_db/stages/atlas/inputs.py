"""Reading a study's runs for the trackers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from sqlalchemy import exists, select

from ...domain.arrays import Ints
from ...domain.spectra import Spectra
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...methods.tracking.tracks import AlignedRun, no_spectra
from ...models.peaks import Peak
from ...storage.alignments import read_alignments
from ...storage.peaks import read_peaks, read_spectra
from ..align.labels import no_labels, read_labels
from ..detect.plan import has_spectra, signal_channel
from ..detect.work import read_signal


@dataclass(frozen=True)
class TrackedRun:
    """A run in the archive and as the trackers see it."""

    facts: RunFacts
    peak_ids: Ints
    aligned: AlignedRun


def read_runs(context: Context, wanted: Sequence[RunFacts]) -> tuple[list[TrackedRun], list[str]]:
    """Those of some runs that can be tracked, and warnings about them and the others."""
    study, detect, runs, warnings = context.study, context.study.method.detect, [], []
    with context.database.reading() as session:
        steps = {run.id: context.step_id("align", run) for run in wanted}
        alignments = read_alignments(session, list(steps.values()))
        # The reference has no scatter about itself, but as much about the groups as any run.
        known = np.array([scatter for _, scatter in alignments.values()]).reshape(-1, 2).T
        usual = [np.median(each[np.isfinite(each)]) if np.isfinite(each).any() else np.nan for each in known]
        reference_step = context.step_id("detect", study.reference)
        reference_is_2d = session.scalar(
            select(exists().where(Peak.step_id == reference_step, Peak.rt2_s.is_not(None)))
        )
        for run in wanted:
            transform, scatter = alignments[steps[run.id]]
            if transform is None:  # The alignment has said that it is left out.
                continue
            ids, peaks = context.read_once(read_peaks, "detect", run)
            if transform.is_1d and (reference_is_2d or np.isfinite(peaks.rt2_s).any()):
                warnings.append(f"Run {run.name} is not tracked: peaks of 1D GC and of GC×GC do not match one to one.")
                continue
            # Only a vendor's table says anything of a peak.
            labels = read_labels(session, context.step_id("detect", run)) if run.table_hash else no_labels(len(ids))
            aligned = AlignedRun(
                peaks=replace(peaks, labels=labels),
                transform=transform,
                scatter=np.where(np.isnan(scatter), usual, scatter),
                setup=f"{run.setup} at {run.period_s}",
                period_s=run.period_s,
                is_blank=run.kind == "blank",
                is_reference=run.id == study.reference.id,
                signal=partial(read_signal, context, run) if signal_channel(run, detect) else None,
                spectra=partial(_read_spectra, context, run, ids) if has_spectra(run, detect) else no_spectra,
            )
            runs.append(TrackedRun(run, ids, aligned))
    if len({run.aligned.signal is None for run in runs}) > 1:
        warnings.append(
            "Some runs are raw signals and some are peak tables. Their volumes come from different integrations "
            "and may be in different units: compare them only after normalising to a marker."
        )
    return runs, warnings


def _read_spectra(context: Context, run: RunFacts, peak_ids: Ints) -> Spectra | None:
    with context.database.reading() as session:
        return read_spectra(session, context.step_id("detect", run), peak_ids, "apex")
