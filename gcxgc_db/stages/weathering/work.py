"""Finding the peaks of the chosen ions in each run, then following them through the series."""

from dataclasses import dataclass, replace

from ...domain.arrays import Floats
from ...domain.signal import Trace
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.tasks import Task
from ...methods.weathering.ion_peaks import IonPeaks, find_ion_peaks
from ...models.weathering import IonPeak, IonTrace
from ...parameters.detect import DetectParameters
from ...storage.ions import read_ion_traces
from ...storage.signals import read_trace
from .calibration import calibrate, store_calibration
from .plan import ion_channel, masses
from .series import follow_ion, store_course


@dataclass(frozen=True)
class Job:
    """The traces of a run's recorded ions, by mass, and its total ion current for their times."""

    total: Trace
    traces: dict[int, Floats]
    parameters: DetectParameters


def work(context: Context, tasks: list[Task]) -> None:
    """Detect on the workers; the series itself is quick."""
    per_run = [task for task in tasks if task.run_id is not None]
    jobs = (_job(context, context.run_of(task)) for task in per_run)
    results = context.workers.map(find_peaks, jobs, total=len(per_run), label="Finding the peaks of ions")
    for task, (found, start_min, end_min) in zip(per_run, results, strict=True):
        with context.commit(task) as step:
            step.insert(IonTrace, mz=list(found), start_min=start_min, end_min=end_min)
            for mz, peaks in found.items():
                step.insert(IonPeak, mz=mz, **vars(peaks))
    for task in tasks[len(per_run) :]:
        parameters, calibration = context.study.method.weathering, calibrate(context)
        courses = [follow_ion(ion, calibration.usable, parameters) for ion in parameters.ions]
        with context.commit(task) as step:
            store_calibration(step, calibration)
            for course in courses:
                store_course(step, course)


def find_peaks(job: Job) -> tuple[dict[int, IonPeaks], float, float]:
    """The peaks of each ion, and the first and last minute of the run."""
    found = {mz: find_ion_peaks(replace(job.total, values=each), job.parameters) for mz, each in job.traces.items()}
    return found, job.total.start_s / 60, job.total.end_s / 60


def _job(context: Context, run: RunFacts) -> Job:
    channel, mzs = ion_channel(run), masses(context.study)
    with context.database.reading() as session:
        total, traces = read_trace(session, run.id, channel.id).trace(), read_ion_traces(session, channel.id, mzs)
    recorded = {mz: trace for mz, trace in zip(mzs, traces, strict=True) if trace.any()}
    return Job(total, recorded, context.study.method.detect)
