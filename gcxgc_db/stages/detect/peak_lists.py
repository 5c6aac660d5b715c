"""A study's peaks and their spectra, for notebooks and export."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...domain.spectra import Spectra, Spectrum
from ...errors import NotFoundError
from ...models.peaks import Peak
from ...storage.frames import view_frame
from ...storage.lookup import find_analysis, find_run, find_study
from ...storage.peaks import read_spectra

if TYPE_CHECKING:
    from pandas import DataFrame

MSP_FIELDS = {
    "Run": "run",
    "PeakID": "peak_id",
    "RetentionTime": "rt1_min",
    "RetentionTime2": "rt2_s",
    "RetentionIndex": "retention_index",
    "Volume": "volume",
    "Class": "compound_class",
    "Purity": "spectral_purity",
}


def peak_frame(session: Session, study: str, run: str | None, analysis: int | None) -> "DataFrame":
    """Rows of `v_peaks`, in elution order. Imported tables are there before any analysis."""
    chosen = {"study": find_study(session, study).name} | ({"run": find_run(session, run, study).name} if run else {})
    used = None if analysis is None else find_analysis(session, study, analysis)
    peaks = view_frame(session, "v_peaks", used, order_by=("run", "rt1_min", "rt2_s", "peak_id"), **chosen)
    if peaks.empty and used is None:
        find_analysis(session, study)  # If the study was never processed, this says so.
    return peaks


def export_spectra(session: Session, study: str, path: Path, run: str | None, kind: str, analysis: int | None) -> int:
    """Write the spectra of a study's or a run's peaks as MSP, and return how many there are."""
    from ...formats.msp import write_msp

    names, spectra, fields = [], [], []
    for peak, spectrum in _with_spectra(session, peak_frame(session, study, run, analysis), kind):
        names.append(str(peak["compound"] or peak["reported_name"] or f"{peak['run']} peak {peak['peak_id']}"))
        spectra.append(spectrum)
        fields.append({key: peak[column] for key, column in MSP_FIELDS.items()})
    if not names:
        raise NotFoundError(f"The peaks of {f'run {run}' if run else f'study {study}'} have no {kind} spectra.")
    write_msp(path, names, Spectra.of(spectra), fields)
    return len(names)


def _with_spectra(session: Session, peaks: "DataFrame", kind: str) -> Iterator[tuple[dict[object, object], Spectrum]]:
    for _, of_run in peaks.groupby("run", sort=False):
        ids = of_run["peak_id"].to_numpy(np.int64)
        step_id = session.scalars(select(Peak.step_id).where(Peak.id == int(ids[0]))).one()
        if spectra := read_spectra(session, step_id, ids, kind):
            rows = of_run.astype(object).where(of_run.notna(), None).to_dict("records")
            yield from (({**row}, spectrum) for row, spectrum in zip(rows, spectra, strict=True) if len(spectrum))
