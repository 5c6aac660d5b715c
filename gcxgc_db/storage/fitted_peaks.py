"""The peaks that were fitted to a run, as a blob of its measure step."""

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ..errors import NotFoundError
from ..methods.atlas.drawing import FittedPeaks
from ..models.catalog import Run
from ..models.steps import Analysis, AnalysisStep
from .array_blobs import read_arrays, store_arrays

NAME = "fitted peaks"


def store_fitted_peaks(session: Session, step_id: int, peaks: FittedPeaks) -> None:
    """Single precision is far finer than any fit."""
    store_arrays(session, step_id, NAME, {"table": peaks.table.astype(np.float32), "owner": peaks.owner})


def read_fitted_peaks(session: Session, analysis: Analysis | None, run: Run) -> FittedPeaks:
    """Refuses a run that the analysis did not measure with an atlas."""
    steps = select(AnalysisStep.step_id).filter_by(stage="measure", run_id=run.id)
    step_id = session.scalar(steps.filter_by(analysis_id=analysis.id)) if analysis else None
    if (peaks := fitted_peaks_of(session, step_id)) is None:
        raise NotFoundError(
            f"No peaks were fitted to run {run.name} in this analysis. That takes `gcxgc process` with the default "
            "tracker, and a run that is aligned and not excluded."
        )
    return peaks


def fitted_peaks_of(session: Session, step_id: int | None) -> FittedPeaks | None:
    """Those of a measure step, if there is one and it could measure its run."""
    stored = read_arrays(session, step_id, NAME) if step_id else None
    return FittedPeaks(stored[0]["table"].astype(float), stored[0]["owner"]) if stored else None
