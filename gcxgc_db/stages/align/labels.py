"""Reading what the vendor's table says of a run's peaks."""

from dataclasses import replace

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from ...domain.arrays import Ints
from ...domain.labels import Labels
from ...domain.peaks import Peaks
from ...formats.peak_tables.labels import labels_of
from ...models.peaks import Peak
from ...storage.bulk import select_columns
from ...storage.peaks import read_spectra


def read_labels(session: Session, step_id: int) -> Labels:
    """The labels of a detect step's peaks, in the order of `read_peaks`."""
    counts = select(func.count(), func.count(Peak.reported_name) + func.count(Peak.extra))
    count, labelled = session.execute(counts.where(Peak.step_id == step_id)).one()
    if not labelled:  # As in most runs whose peaks were detected here.
        return no_labels(count)
    rows = select(Peak.reported_name, Peak.extra).filter_by(step_id=step_id).order_by(Peak.id)
    names, further = select_columns(session, rows, object, object)
    return labels_of(names.tolist(), further.tolist())


def no_labels(count: int) -> Labels:
    """The labels of peaks of which nothing is said."""
    return labels_of([None], [None]).take(np.zeros(count, int))


def with_evidence(session: Session, step_id: int, ids: Ints, peaks: Peaks) -> Peaks:
    """A detect step's peaks with the spectra and labels that alignment uses."""
    return replace(peaks, spectra=read_spectra(session, step_id, ids, "apex"), labels=read_labels(session, step_id))
