"""Measuring features: as regions of the composite chromatogram, or as the peak groups."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ...domain.image import Image
from ...domain.peaks import Peaks
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...errors import InputError
from ...methods.alignment.transform import Transform
from ...methods.alignment.warping import warp_image
from ...methods.fingerprint.composite import Composite, Integrals, Layer, compose, integrate_regions
from ...methods.fingerprint.strays import with_lone_strays
from ...methods.signal.baseline import separate_baseline
from ...parameters.detect import DetectParameters
from ...storage.groups import Groups
from ...storage.peaks import read_peaks
from ..detect.signals import RunSignal
from ..detect.work import read_signal
from .plan import is_compared


@dataclass(frozen=True)
class Measured:
    """Features in the reference frame. Matrices have a row per feature and a column per run."""

    points: Points
    group: Ints
    """The index of each one's peak group, or −1."""
    peak_ids: Ints
    """Its largest peak in each run, or 0."""
    volume: Floats
    snr: Floats
    vnr: Floats
    composite: Composite | None = None

    def take(self, rows: Ints) -> "Measured":
        """Some features, in that order. The other regions of the composite lose their label."""
        composite = self.composite
        if composite:
            label = np.full(len(self.points) + 1, -1, np.int32)
            label[rows] = np.arange(len(rows))
            composite = replace(composite, labels=label[composite.labels], apexes=composite.apexes[rows])
        arrays = {name: getattr(self, name)[rows] for name in ("points", "group", "peak_ids", "volume", "snr", "vnr")}
        return Measured(**arrays, composite=composite)


@dataclass(frozen=True)
class Job:
    """One run's signal, and its way into the reference frame."""

    signal: RunSignal
    transform: Transform
    parameters: DetectParameters


def measure_groups(groups: Groups) -> Measured:
    """Each peak group is a feature."""
    unknown = np.full(groups.volume.shape, np.nan)
    return Measured(groups.points, np.arange(len(groups.ids)), groups.peak_ids, groups.volume, unknown, unknown)


def measure_regions(context: Context, aligned: list[tuple[RunFacts, Transform]], groups: Groups) -> Measured:
    """Compose the runs, and integrate every region in every run. Each run is read twice, so that none is kept."""
    parameters, workers = context.study.method.detect, context.workers
    with context.database.reading() as session:
        peaks = [read_peaks(session, context.step_id("detect", run)) for run, _ in aligned]

        def with_spectra(run: RunFacts) -> Peaks:
            return read_peaks(session, context.step_id("detect", run), spectra="apex")[1]

        reference, match = with_spectra(context.study.reference), context.study.method.match
        aligned = [
            (run, with_lone_strays(transform, with_spectra(run), reference, match)) for run, transform in aligned
        ]

    def job(index: int) -> Job:
        return Job(read_signal(context, aligned[index][0]), aligned[index][1], parameters)

    totals = [float(found.volume.sum()) for _, found in peaks]
    composed = [index for index, (run, _) in enumerate(aligned) if is_compared(run) and totals[index] > 0]
    if not composed:
        raise InputError(f"Study '{context.study.name}' has no fingerprint: no aligned sample has a peak.")
    axes = read_signal(context, context.study.reference).image()
    layers = ((job(index), axes, totals[index]) for index in composed)
    composite = compose(workers.map(make_layer, layers, total=len(composed), label="Composing"), parameters)
    jobs = ((job(index), composite) for index in range(len(aligned)))
    integrals = list(workers.map(integrate, jobs, total=len(aligned), label="Integrating regions"))
    # One more row takes the peaks that lie in no region.
    peak_ids = np.zeros((len(composite.apexes) + 1, len(aligned)), np.int64)
    for column, ((_, transform), (ids, found)) in enumerate(zip(aligned, peaks, strict=True)):
        largest_first = np.argsort(-found.volume, kind="stable")
        regions, first = np.unique(
            composite.region_at(transform.forward(found.points))[largest_first], return_index=True
        )
        peak_ids[regions, column] = ids[largest_first[first]]
    matrices = {name: np.column_stack([getattr(each, name) for each in integrals]) for name in ("volume", "snr", "vnr")}
    return Measured(composite.apexes, _groups_of(peak_ids[:-1], groups), peak_ids[:-1], **matrices, composite=composite)


def make_layer(work: tuple[Job, Image, float]) -> Layer:
    """A run without its baseline, warped onto the reference's axes."""
    job, axes, total = work
    separated = separate_baseline(job.signal.image_without(), job.parameters)
    noise = float(np.median(separated.background.noise))
    return Layer(warp_image(separated.resolved, job.transform, axes), noise, total)


def integrate(work: tuple[Job, Composite]) -> Integrals:
    """A run's volume in each region."""
    job, composite = work
    separated = separate_baseline(job.signal.image_without(), job.parameters)
    return integrate_regions(separated.resolved, separated.background.noise, job.transform, composite, job.parameters)


def _groups_of(peak_ids: Ints, groups: Groups) -> Ints:
    """A region is the group with which it shares at least half of its peaks, and more than any other region does."""
    rows, columns = np.nonzero(groups.peak_ids)
    group_of_peak = dict(zip(groups.peak_ids[rows, columns].tolist(), rows.tolist(), strict=True))
    best: dict[int, tuple[int, int]] = {}
    for region, ids in enumerate(peak_ids.tolist()):
        votes = Counter(group_of_peak[peak] for peak in ids if peak in group_of_peak)
        for group, count in votes.most_common(1):
            if 2 * count >= votes.total() and count > best.get(group, (0, 0))[0]:
                best[group] = count, region
    found = np.full(len(peak_ids), -1)
    found[[region for _, region in best.values()]] = list(best)
    return found
