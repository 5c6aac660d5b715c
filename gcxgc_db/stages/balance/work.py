"""Summing each run's mass within the region."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Points
from ...domain.peaks import Peaks
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.tasks import Task
from ...methods.alignment.transform import Transform
from ...models.kinetics import MassProfile
from ...storage.alignments import read_transform
from ...storage.peaks import read_peaks
from ..detect.plan import signal_channel
from ..detect.signals import RunSignal
from ..detect.work import read_signal
from .cells import signal_cells
from .scope import Scope

# Alignment shifts change slowly, so they are worked out once for this many modulations.
MODULATIONS_PER_SHIFT = 32


@dataclass(frozen=True)
class Job:
    """A run's raw signal, or else its peaks, and where the region lies. An unaligned run has no transform."""

    data: RunSignal | Peaks
    transform: Transform | None
    scope: Scope


def work(context: Context, tasks: list[Task]) -> None:
    """Store each run's profile of mass along the first dimension, so that it can be corrected without the signal."""
    scope = Scope.of(context)
    jobs = (_job(context, context.run_of(task), scope) for task in tasks)
    for task, found in zip(tasks, context.workers.map(weigh, jobs, total=len(tasks), label="Summing"), strict=True):
        with context.commit(task) as step:
            if found:
                rt1, volume = (values.astype("<f8").tobytes() for values in found[1:])
                step.insert(MassProfile, basis=[found[0]], rt1_min=rt1, volume=volume)


def weigh(job: Job) -> tuple[str, Floats, Floats] | None:
    """The basis, and the volume in the region at each first-dimension time."""
    if (transform := job.transform) is None:
        return None

    def placed(points: Points) -> Points:
        return job.scope.to_reference.inverse(transform.forward(points))

    if isinstance(job.data, Peaks):
        inside = job.scope.holds(placed(job.data.points)) & np.isfinite(job.data.volume)
        return "peaks", job.data.rt1_min[inside], job.data.volume[inside]
    points, cells = signal_cells(job.data)
    count = len(cells)
    some = points[np.minimum(np.arange(0, count, MODULATIONS_PER_SHIFT) + MODULATIONS_PER_SHIFT // 2, count - 1)]
    shifts = placed(some.reshape(-1, 2)).reshape(some.shape) - some
    inside = job.scope.holds((points + shifts[np.arange(count) // MODULATIONS_PER_SHIFT]).reshape(-1, 2))
    inside = inside.reshape(cells.shape)
    counted = inside.any(axis=1)
    return "signal", points[counted, 0, 0], (cells * inside).sum(axis=1)[counted]


def _job(context: Context, run: RunFacts, scope: Scope) -> Job:
    transform = context.read_once(read_transform, "align", run)
    if not (run.period_s and signal_channel(run, context.study.method.detect)):
        return Job(context.read_once(read_peaks, "detect", run)[1], transform, scope)
    return Job(read_signal(context, run), transform, scope)
