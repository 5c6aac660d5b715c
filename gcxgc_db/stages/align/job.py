"""Aligning one run, as a pure function for the workers."""

from dataclasses import dataclass, replace

import numpy as np

from ...domain.arrays import Points
from ...domain.peaks import Peaks
from ...methods.alignment.anchored import align_on_anchors
from ...methods.alignment.automatic import align_peaks
from ...methods.alignment.fitting import Periods
from ...methods.alignment.outcome import Aligned, refused
from ...methods.alignment.transform import Transform
from ...parameters.align import AlignParameters

# With fewer anchors in the reference than this, a chain is tried too, and is taken if it has twice as many.
FEW_ANCHORS = 30


@dataclass(frozen=True)
class Via:
    """The run through which another may reach the reference."""

    name: str
    peaks: Peaks
    transform: Transform | None


@dataclass(frozen=True)
class Job:
    """A run, the reference, and whatever else may help."""

    peaks: Peaks
    reference: Peaks
    periods_s: Periods
    parameters: AlignParameters
    start: Transform | None
    via: Via | None
    anchors: Points | None
    """The user's, with their partners' positions in `via`, or else in the reference, as two further columns."""
    standards: Points | None
    """In the reference."""


def align_run(job: Job) -> tuple[Aligned, str]:
    """The alignment, and the route by which it was found."""
    if job.anchors is not None:
        return _on_anchors(job, job.anchors[:, :2], job.anchors[:, 2:]), "given"

    def align_to(target: Peaks) -> Aligned:
        return align_peaks(job.peaks, target, job.periods_s, start=job.start, parameters=job.parameters)

    aligned = align_to(job.reference)
    if aligned.transform is None and job.standards is not None:
        with_standards = align_to(_standards_first(job.reference, job.standards, job.parameters))
        aligned = with_standards if with_standards.transform else aligned
    if len(aligned.anchors) < FEW_ANCHORS and job.via and job.via.transform:
        chained = align_to(job.via.peaks.moved_to(job.via.transform.forward(job.via.peaks.points)))
        if len(chained.anchors) > 2 * len(aligned.anchors):
            return chained, "chain"
    return aligned, "direct"


def _on_anchors(job: Job, anchors: Points, partners: Points) -> Aligned:
    if job.via:
        if job.via.transform is None:
            return refused(f"its anchors lead to run {job.via.name}, which could not be aligned")
        partners = job.via.transform.forward(partners)
    return align_on_anchors(job.peaks, job.reference, job.periods_s, anchors, partners, job.parameters)


def _standards_first(reference: Peaks, standards: Points, parameters: AlignParameters) -> Peaks:
    """The reference, with the peak nearest to each standard ranked as the largest: partners are sought there first."""
    distance = np.hypot(*np.nan_to_num((reference.points - standards[:, None]) / parameters.peak_widths).T)
    if not distance.size:
        return reference
    size = np.nan_to_num(reference.volume if np.isfinite(reference.volume).any() else reference.height)
    size[distance.argmin(axis=0)[distance.min(axis=0) < 1]] += np.ptp(size) + 1
    return replace(reference, volume=size)
