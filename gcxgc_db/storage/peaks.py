"""Peaks and their spectra, to and from arrays. A step's peaks always come in the order in which they were stored."""

from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from ..domain.arrays import Ints
from ..domain.peaks import MEASURES, Peaks
from ..domain.spectra import NO_SPECTRUM, Spectra, Spectrum
from ..errors import NotFoundError
from ..models.peaks import Peak, PeakSpectrum
from .bulk import as_stored, insert_columns, insert_numbered, select_columns

PEAKS_OF_STEP = (
    select(Peak.id, *(getattr(Peak, name) for name in MEASURES))
    .where(Peak.step_id == bindparam("step_id"))
    .order_by(Peak.id)
)


def store_peaks(session: Session, step_id: int, peaks: Peaks, **more_columns: Any) -> Ints:
    """Store a step's peaks with their apex spectra, and return their ids."""
    measures = {name: getattr(peaks, name) for name in MEASURES}
    ids = insert_numbered(session, Peak, step_id=step_id, **measures, **more_columns)
    if peaks.spectra is not None:
        store_spectra(session, step_id, ids, peaks.spectra, "apex")
    return ids


def store_spectra(session: Session, step_id: int, peak_ids: Ints, spectra: Spectra, kind: str) -> None:
    """Store one spectrum per peak, leaving out the empty ones."""
    present = np.flatnonzero(np.diff(spectra.offsets))
    insert_columns(
        session,
        PeakSpectrum,
        step_id=step_id,
        kind=kind,
        peak_id=peak_ids[present],
        mz=[spectra[index].mz.astype("<f8").tobytes() for index in present.tolist()],
        intensity=[spectra[index].intensity.astype("<f8").tobytes() for index in present.tolist()],
    )


def read_peak_ids(session: Session, step_id: int) -> Ints:
    """The ids of a detect step's peaks, ascending."""
    return select_columns(session, select(Peak.id).where(Peak.step_id == step_id).order_by(Peak.id), int)[0]


def read_peaks(session: Session, step_id: int, *, spectra: str | None = None) -> tuple[Ints, Peaks]:
    """The ids and peaks of a detect step; with `spectra` ("apex" or "average"), those too where there are any."""
    ids, *measures = select_columns(session, PEAKS_OF_STEP, int, *[float] * len(MEASURES), step_id=step_id)
    columns: dict[str, Any] = dict(zip(MEASURES, measures, strict=True))
    peaks = Peaks(**columns, spectra=None)
    return ids, replace(peaks, spectra=read_spectra(session, step_id, ids, spectra)) if spectra else peaks


def peaks_as_read(peaks: Peaks) -> Peaks:
    """What `read_peaks` gives once these are stored."""
    return Peaks(**{name: as_stored(getattr(peaks, name)) for name in MEASURES}, spectra=None, labels=None)


def read_spectra(session: Session, step_id: int, peak_ids: Ints, kind: str) -> Spectra | None:
    """One spectrum per peak, empty for a peak that has none; None if the step stored none of this kind."""
    rows = session.execute(
        select(PeakSpectrum.peak_id, PeakSpectrum.mz, PeakSpectrum.intensity).filter_by(step_id=step_id, kind=kind)
    )
    found = {peak: Spectrum(np.frombuffer(mz, "<f8"), np.frombuffer(counts, "<f8")) for peak, mz, counts in rows}
    return Spectra.of(found.get(peak, NO_SPECTRUM) for peak in peak_ids.tolist()) if found else None


def read_spectrum(session: Session, peak_id: int, kind: str) -> Spectrum:
    """One peak's spectrum."""
    if not 0 < peak_id < 2**63 or session.get(Peak, peak_id) is None:
        raise NotFoundError(f"There is no peak {peak_id}. The view v_peaks lists each peak_id.")
    if (row := session.get(PeakSpectrum, (peak_id, kind))) is None:
        raise NotFoundError(f"Peak {peak_id} has no {kind} spectrum.")
    return Spectrum(np.frombuffer(row.mz, "<f8"), np.frombuffer(row.intensity, "<f8"))
