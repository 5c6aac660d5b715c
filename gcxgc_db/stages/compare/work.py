"""Mapping each run, and making the study's standing comparison."""

from dataclasses import dataclass

from ...domain.peaks import Peaks
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.tasks import Task
from ...methods.signal.baseline import relative_rate, separate_baseline
from ...methods.signal.smoothing import smooth
from ...methods.topography.maps import map_topography, peak_of_nodes
from ...parameters.detect import DetectParameters
from ...storage.peaks import read_peaks
from ...storage.signals import PackedTrace
from ...storage.topography import PackedMap, store_map
from ..detect.work import read_signal
from .answering import answer
from .plan import standing_question


@dataclass(frozen=True)
class Job:
    """One run's signal, its detected peaks, and the parameters that they were detected with."""

    signal: PackedTrace
    peaks: Peaks
    parameters: DetectParameters


def work(context: Context, tasks: list[Task]) -> None:
    """Map on the workers, then compare."""
    per_run = [task for task in tasks if task.run_id is not None]
    jobs = (_job(context, context.run_of(task)) for task in per_run)
    maps = context.workers.map(map_run, jobs, total=len(per_run), label="Mapping peak topography")
    for task, packed in zip(per_run, maps, strict=True):
        with context.commit(task) as step:
            store_map(step.session, step.id, packed)
    if len(per_run) < len(tasks):
        answer(context, standing_question(context.plan), {None: context.finished})


def map_run(job: Job) -> PackedMap:
    """The map of the baseline-corrected signal, smoothed along the second dimension as for detection."""
    parameters = job.parameters
    separated = separate_baseline(job.signal.image(), parameters)
    image, noise = separated.resolved, separated.background.noise
    image = image.with_values(smooth(image.values, 0, parameters.smooth2_pixels * relative_rate(image)))
    topography = map_topography(image, parameters.min_snr * noise, parameters.min_dip_snr * noise)
    return PackedMap.of(topography, peak_of_nodes(topography.nodes, job.peaks, image.period_s))


def _job(context: Context, run: RunFacts) -> Job:
    with context.database.reading() as session:
        peaks = read_peaks(session, context.step_id("detect", run))[1]
    return Job(read_signal(context, run), peaks, context.study.method.detect)
