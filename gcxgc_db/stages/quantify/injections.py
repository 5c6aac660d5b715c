"""A run as quantification sees it: its peaks, with their identities, and its standards."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sqlalchemy import select

from ...domain.arrays import Floats, Points
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...methods.peaks.regions import in_region
from ...methods.peaks.unmixing import unmixed_volumes
from ...models.compounds import EVIDENCE, Compound, Identity
from ...models.peaks import Peak
from ...parameters.region import Region
from ...storage.alignments import read_transform
from ...storage.bulk import select_columns
from ...storage.peaks import read_peaks, read_spectra
from ..align.positions import positions_transform
from .columns import RunColumns

# A library's name says nothing of where the standard elutes, and isomers share it.
PLACING_EVIDENCE = EVIDENCE[: EVIDENCE.index("library")]
MEASURES = ("rt1_min", "rt2_s", "volume", "spectral_purity")
LABELS = ("compound_id", "compound", "evidence", "compound_class")


@dataclass(frozen=True)
class Injection:
    """A run. Its tables have `peak_id`, the `MEASURES`, the `LABELS`, aligned positions and `standard`."""

    run: RunFacts
    columns: RunColumns
    peaks: pd.DataFrame
    """The sample's own peaks in the region: no added compounds, no ignored classes."""
    standards: pd.DataFrame
    """The peaks of the standards that were found, indexed by compound."""
    reference_period_s: float | None
    """The period with which the aligned positions wrap around."""

    def volume_of(self, compound: str | None) -> float:
        """A standard's volume; NaN if it is missing. Without an internal standard, areas are divided by 1."""
        if compound is None:
            return 1.0
        volume = float(self.standards.volume.get(compound, np.nan))
        return volume if volume > 0 else np.nan


def points_of(peaks: pd.DataFrame, prefix: str = "") -> Points:
    """The raw positions in a table, or with the prefix `aligned_` those in the reference run."""
    return peaks[[f"{prefix}rt1_min", f"{prefix}rt2_s"]].to_numpy(float)


def read_injection(context: Context, run: RunFacts, columns: RunColumns) -> Injection:
    """Read a run's peaks. What an analyst ruled, in the track step, overrides the identify step."""
    study, detect_id = context.study, context.step_id("detect", run)
    statement = select(Peak.id, *(getattr(Peak, name) for name in MEASURES)).filter_by(step_id=detect_id)
    identities = (
        select(
            Identity.peak_id, Identity.compound_id, Compound.name, Identity.compound_evidence, Identity.compound_class
        )
        .join(Peak, Peak.id == Identity.peak_id)
        .outerjoin(Compound, Compound.id == Identity.compound_id)
        .where(Peak.step_id == detect_id)
    )
    with context.database.reading() as session:
        ids, *measures = select_columns(session, statement.order_by(Peak.id), int, *[float] * len(MEASURES))
        labels = np.full((len(LABELS), len(ids)), None, object)
        for step_id in (context.optional_step_id("identify", run), context.optional_step_id("track")):
            named, *given = select_columns(session, identities.where(Identity.step_id == step_id), int, *[object] * 4)
            for label, values in zip(labels, given, strict=True):
                label[np.searchsorted(ids, named[values.astype(bool)])] = values[values.astype(bool)]
        transform = read_transform(session, context.step_id("align", run))
    peaks = pd.DataFrame({"peak_id": ids} | dict(zip(MEASURES, measures, strict=True)))
    peaks = peaks.join(pd.DataFrame(labels.T, columns=list(LABELS), dtype=object))
    # A volume that was summed over chosen ions is not made up as the spectra are.
    if study.method.quantify.unmix and not study.method.detect.ions and peaks.spectral_purity.notna().any():
        peaks["volume"] = _unmixed(context, detect_id, peaks.spectral_purity.to_numpy(float))
    aligned = transform.forward(points_of(peaks)) if transform else np.full((len(peaks), 2), np.nan)
    peaks[["aligned_rt1_min", "aligned_rt2_s"]] = aligned

    roles = {standard.compound: standard.role for standard in study.standards}
    placed = peaks[peaks.compound.isin(roles) & peaks.evidence.isin(PLACING_EVIDENCE)]
    found = placed.iloc[np.lexsort((-placed.volume, placed.evidence.map(EVIDENCE.index)))].drop_duplicates("compound")
    peaks["standard"] = found.compound
    is_foreign = peaks.compound.isin([compound for compound, role in roles.items() if role != "identity"])
    is_foreign |= peaks.compound_class.isin(study.method.quantify.ignored_classes)
    if study.method.region != Region():
        drawn = positions_transform(context).inverse(aligned) if transform else points_of(peaks)
        is_foreign |= ~in_region(drawn, study.method.region)
    return Injection(
        run, columns, peaks[~is_foreign].reset_index(drop=True), found.set_index("compound"), study.reference.period_s
    )


def _unmixed(context: Context, detect_id: int, purity: Floats) -> Floats:
    with context.database.reading() as session:
        ids, peaks = read_peaks(session, detect_id, spectra="apex")
        averaged = read_spectra(session, detect_id, ids, "average")
    return peaks.volume if averaged is None else unmixed_volumes(peaks, averaged, purity)
