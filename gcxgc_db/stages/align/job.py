"""Aligning one run, as pure functions for the workers."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...domain.arrays import Ints, Mask, Points
from ...domain.labels import Labels, name_key
from ...domain.peaks import Peaks
from ...methods.alignment.anchored import align_on_anchors
from ...methods.alignment.automatic import Hints, align_peaks, similarity
from ...methods.alignment.outcome import Aligned
from ...methods.alignment.transform import Transform
from ...methods.peaks.neighbours import near_pairs
from ...methods.peaks.regions import in_region
from ...parameters.align import AlignParameters
from ...parameters.region import Region

# With fewer anchors in the reference than this, or a smaller share of the peaks paired, a chain is tried too.
# It is taken if it has so many times as many anchors.
FEW_ANCHORS = 30
SMALL_SHARE = 0.15
CHAIN_ADVANTAGE = 2
# Of the runs that a run is retried through, so many are tried in full: the most similar ones.
FULL_TRIES = 2


@dataclass(frozen=True)
class Target:
    """A run that others can be aligned to: the reference, or one that has been aligned to it."""

    name: str
    peaks: Peaks
    """Moved into the reference's frame."""
    transform: Transform
    is_reference: bool


@dataclass(frozen=True)
class Knowledge:
    """What the study file says of the chromatogram, as read off in the run `positions_in`."""

    positions: Transform = field(default_factory=Transform.identity)
    """From that run to the reference."""
    standards: dict[str, tuple[float, float | None]] = field(default_factory=dict)
    region: Region | None = None


@dataclass(frozen=True)
class Job:
    """A run, and the targets to try."""

    peaks: Peaks
    periods_s: tuple[float | None, float | None]
    """The run's and the reference's."""
    targets: list[tuple[Target, Transform | None]]
    """Each with the transform that should be right for the run but for drift, if one is known."""
    knowledge: Knowledge
    parameters: AlignParameters
    anchors: Points | None = None
    """The user's, with their partners' positions in the last target's own times as two further columns."""


@dataclass(frozen=True)
class Outcome:
    """An alignment or a refusal, and how it came about."""

    aligned: Aligned
    route: str
    via: str | None = None
    """The run that it went through, unless that is the reference."""


def align_run(job: Job) -> Outcome:
    """Align a run to the reference, which is the first target, or through a second if that does far better."""
    if job.anchors is not None:
        return _on_anchors(job, job.anchors)
    direct = _align_to(job, *job.targets[0])
    if len(job.targets) == 1:
        return direct
    via, start = job.targets[1]
    count = len(direct.aligned.anchors)
    if count < FEW_ANCHORS or direct.aligned.quality.share_matched < SMALL_SHARE:
        chained = _align_to(job, via, start)
        if len(chained.aligned.anchors) > CHAIN_ADVANTAGE * count:
            return chained
    return replace(direct, via=via.name)


def retry_run(job: Job) -> Outcome:
    """Align a run through whichever target is most like it. The reference, if it is among them, is always tried."""
    if job.anchors is not None:
        return _on_anchors(job, job.anchors)
    others = [(target, start) for target, start in job.targets if not target.is_reference]
    if len(others) > 1:
        likeness = [similarity(job.peaks, target.peaks, job.periods_s, start) for target, start in others]
        order = np.argsort(-np.array(likeness), kind="stable")[:FULL_TRIES]
        others = [others[index] for rank, index in enumerate(order) if rank == 0 or likeness[index] > 0]
    chosen = [(target, start) for target, start in job.targets if target.is_reference] + others
    return max((_align_to(job, target, start) for target, start in chosen), key=merit)


def merit(outcome: Outcome) -> tuple[int, float]:
    """Orders outcomes by their anchors, and refusals by how near they came."""
    return len(outcome.aligned.anchors), float(np.nan_to_num(outcome.aligned.quality.log10_odds, nan=-np.inf))


def _align_to(job: Job, target: Target, start: Transform | None) -> Outcome:
    knowledge = job.knowledge
    standards, peaks = _with_standards(target.peaks, job)
    hints = (
        Hints(is_outside=_is_outside(job.peaks.points, start, knowledge)),
        Hints(standards, _is_outside(peaks.points, Transform.identity(), knowledge)),
    )
    aligned = align_peaks(job.peaks, peaks, job.periods_s, start=start, parameters=job.parameters, hints=hints)
    return Outcome(aligned, "direct") if target.is_reference else Outcome(aligned, "chain", target.name)


def _on_anchors(job: Job, anchors: Points) -> Outcome:
    target = job.targets[-1][0]
    partners = target.transform.forward(anchors[:, 2:])
    aligned = align_on_anchors(
        job.peaks, job.targets[0][0].peaks, job.periods_s, anchors[:, :2], partners, job.parameters
    )
    return Outcome(aligned, "given", None if target.is_reference else target.name)


def _with_standards(peaks: Peaks, job: Job) -> tuple[Ints | None, Peaks]:
    """Which of a target's peaks are the standards, and the target with their names where its table gives none.

    Listed positions are approximate, so both the nearest peak and the largest within half a peak's width count.
    """
    standards = job.knowledge.standards
    if not standards:
        return None, peaks
    positions = job.knowledge.positions.forward(np.array(list(standards.values()), float))
    near = near_pairs(positions, peaks.points, np.array(job.parameters.peak_widths), job.periods_s[1])
    is_nearest = np.diff(near.sought, prepend=-1) > 0
    near = near.take(is_nearest | (near.distance < 0.5))
    largest_first = near.take(np.lexsort([-np.nan_to_num(peaks.volume[near.found]), near.sought]))
    chosen = [each.take(np.unique(each.sought, return_index=True)[1]) for each in (near, largest_first)]

    labels = peaks.labels or Labels.unknown(len(peaks))
    names = labels.name.copy()
    keys = np.array([name_key(compound) for compound in standards], object)
    for each in chosen:
        is_free = (names[each.found] == "") & ~np.isin(keys[each.sought], labels.name)
        names[each.found[is_free]] = keys[each.sought[is_free]]
    return np.union1d(chosen[0].found, chosen[1].found), replace(peaks, labels=replace(labels, name=names))


def _is_outside(points: Points, to_reference: Transform | None, knowledge: Knowledge) -> Mask | None:
    """Which peaks lie outside the region. Nothing is known of where a new set-up puts it, but for its early end."""
    region = knowledge.region
    if region is None:
        return None
    if to_reference is None:
        return points[:, 0] < region.rt1_min[0] if region.rt1_min else None
    return ~in_region(knowledge.positions.inverse(to_reference.forward(points)), region)
