"""Measuring the atlas's constituents in each run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.tasks import Task
from ...methods.atlas.drawing import FittedPeaks
from ...methods.atlas.learning import Learnt
from ...methods.atlas.measuring import UNEXPECTED_SNR, measure
from ...methods.signal.prepared import RawSignal
from ...methods.tracking.measurements import Measurement
from ...methods.tracking.tracks import AlignedRun, no_spectra
from ...models.atlases import AtlasFit
from ...storage.atlases import read_atlas
from ...storage.fitted_peaks import store_fitted_peaks
from ...storage.measurements import read_measurement, store_measurement
from ...storage.peaks import read_peaks
from ..atlas.inputs import read_runs


@dataclass(frozen=True)
class Job:
    """A run, with nothing in it that reads the archive."""

    run: AlignedRun
    signal: RawSignal | None
    """None if the atlas knows nothing of the run's set-up."""
    learnt: Learnt | None


@dataclass(frozen=True)
class Result:
    """A run's measurement, if it could be measured, with the counts of `AtlasFit`."""

    measured: tuple[Measurement, FittedPeaks] | None
    n_peaks: int
    n_unexpected: int


def work(context: Context, tasks: list[Task]) -> None:
    """Measure on the workers, and store each run as it comes in."""
    with context.database.reading() as session:
        learnt = read_atlas(session, context.step_id("atlas"))
    jobs = _jobs(context, list(map(context.run_of, tasks)), learnt)
    ahead = _reading_ahead(context)
    results = context.workers.map(measure_run, jobs, total=len(tasks), label="Measuring constituents", meanwhile=ahead)
    for task, result in zip(tasks, results, strict=True):
        with context.commit(task) as step:
            if result:
                step.insert(AtlasFit, n_peaks=[result.n_peaks], n_unexpected=[result.n_unexpected])
            if result and result.measured:
                store_measurement(step.session, step.id, result.measured[0])
                store_fitted_peaks(step.session, step.id, result.measured[1])


def measure_run(job: Job | None) -> Result | None:
    """Nothing for a run that is not aligned."""
    if job is None:
        return None
    clear = int((job.run.peaks.snr >= UNEXPECTED_SNR).sum())
    signal = job.signal
    if signal is None or job.learnt is None:
        return Result(None, clear, clear)
    measured = measure(replace(job.run, signal=lambda: signal), job.learnt)
    return Result(measured, clear, len(measured[0].volume) - int(job.learnt.constituents.is_reported.sum()))


def _reading_ahead(context: Context) -> Iterator[Callable[[], object]]:
    """What the next stages need of the runs that were measured before. A core is free when one run is added."""
    for task in context.plan.of_stage("measure"):
        if task.hash in context.finished:
            yield partial(context.read_once, read_measurement, "measure", context.run_of(task))
            yield partial(context.read_once, read_peaks, "detect", context.run_of(task))


def _jobs(context: Context, runs: list[RunFacts], learnt: Learnt | None) -> Iterator[Job | None]:
    for facts in runs:
        tracked, _ = read_runs(context, [facts])
        if not tracked:
            yield None
            continue
        run = tracked[0].aligned
        signal = run.signal() if run.signal and learnt and run.setup in learnt.atlas.setups else None
        yield Job(replace(run, signal=None, spectra=no_spectra), signal, learnt)
