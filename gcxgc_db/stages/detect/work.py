"""Detecting the peaks of each run."""

from dataclasses import dataclass

from ...domain.peaks import Peaks
from ...methods.baseline import separate_baseline
from ...methods.detection import detect_peaks
from ...parameters.detect import DetectParameters
from ...storage.peaks import store_peaks
from ...storage.signals import PackedTrace, read_trace
from ..context import Context
from ..facts import RunFacts
from ..tasks import Task
from .plan import signal_channel


@dataclass(frozen=True)
class Job:
    """One run's signal and the parameters."""

    signal: PackedTrace
    parameters: DetectParameters


def work(context: Context, tasks: list[Task]) -> None:
    """Detect on the workers, and store each run as it comes in."""
    jobs = (Job(read_signal(context, context.run_of(task)), context.study.method.detect) for task in tasks)
    results = context.workers.map(find_peaks, jobs, total=len(tasks), label="Detecting peaks")
    for task, peaks in zip(tasks, results, strict=True):
        with context.commit(task) as step:
            store_peaks(step.session, step.id, peaks)
            if not len(peaks):
                step.warn(f"No peak was detected in run {task.run_name}.")


def read_signal(context: Context, run: RunFacts) -> PackedTrace:
    """The signal in which a run's peaks are detected. The run must have one; see `signal_channel`."""
    channel = signal_channel(run, context.study.method.detect)
    if channel is None:
        raise ValueError(f"Run {run.name} has no signal.")
    with context.database.reading() as session:
        return read_trace(session, run.id, channel.id)


def find_peaks(job: Job) -> Peaks:
    """Baseline and watershed."""
    separated = separate_baseline(job.signal.image(), job.parameters)
    return detect_peaks(separated.resolved, separated.background.noise, job.parameters).peaks
