"""Aligning each run to the reference."""

from collections import deque
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ...domain.arrays import Ints
from ...domain.peaks import Peaks
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.tasks import Task
from ...methods.alignment.anchored import suspect_anchors
from ...methods.alignment.outcome import Aligned
from ...methods.alignment.transform import Transform
from ...models.alignments import AlignedPeak
from ...storage.alignments import read_transform, store_alignment
from ...storage.peaks import read_peaks
from .job import Job, Via, align_run

# Below this coverage, the user is told that most peaks are placed by extrapolation.
LOW_COVERAGE = 0.5


def work(context: Context, tasks: list[Task]) -> None:
    """Store each run's transform and where its peaks lie in the reference. A run waits for those it goes through."""
    aligner = _Aligner(context)
    while tasks:
        ready = [task for task in tasks if all(need.hash in context.finished for need in task.needs)]
        aligner.align(ready)
        tasks = [task for task in tasks if task.hash not in context.finished]


class _Aligner:
    def __init__(self, context: Context) -> None:
        self._context, self._study = context, context.study
        self._runs = {run.name: run for run in context.study.runs}
        # The reference, and a set-up's leader, are read once for all the runs that need them.
        self._shared_peaks = lru_cache(4)(self._peaks)

    def align(self, tasks: list[Task]) -> None:
        reference = self._study.reference
        for task in tasks:
            if task.run_id == reference.id:
                self._store(task, *self._shared_peaks(reference.name), Aligned(Transform.identity()), "reference")
        tasks = [task for task in tasks if task.run_id != reference.id]
        in_flight: deque[tuple[Ints, Peaks]] = deque()

        def jobs() -> Iterator[Job]:
            for task in tasks:
                in_flight.append(self._peaks(self._context.run_of(task).name))
                yield self._job(task, in_flight[-1][1])

        results = self._context.workers.map(align_run, jobs(), total=len(tasks), label="Aligning")
        for task, (aligned, route) in zip(tasks, results, strict=True):
            self._store(task, *in_flight.popleft(), aligned, route)

    def _job(self, task: Task, peaks: Peaks) -> Job:
        inputs, via, standards = task.inputs, None, None
        start: Transform | None = Transform.identity()
        if name := inputs.get("via"):
            via = Via(name, self._shared_peaks(name)[1], self._transform(self._runs[name]))
            start = via.transform
        if "standards" in inputs and (positions := self._transform(self._study.positions_in)):
            standards = positions.forward(np.array(inputs["standards"], float))
        return Job(
            peaks,
            self._shared_peaks(self._study.reference.name)[1],
            tuple(inputs["periods_s"]),
            self._study.method.align,
            start if inputs["is_near"] else None,
            via,
            np.array(inputs["anchors"], float) if "anchors" in inputs else None,
            standards,
        )

    def _store(self, task: Task, ids: Ints, peaks: Peaks, aligned: Aligned, route: str) -> None:
        via = self._runs[task.inputs["via"]].id if "via" in task.inputs else None
        moved = aligned.transform.forward(peaks.points) if aligned.transform else None
        warnings = list(self._warnings(self._context.run_of(task), peaks, aligned, route))
        with self._context.commit(task) as step:
            store_alignment(step.session, step.id, self._study.reference.id, aligned, route, via)
            if moved is not None:
                step.insert(AlignedPeak, peak_id=ids, rt1_min=moved[:, 0], rt2_s=moved[:, 1])
            for warning in warnings:
                step.warn(warning)

    def _warnings(self, run: RunFacts, peaks: Peaks, aligned: Aligned, route: str) -> Iterator[str]:
        if aligned.transform is None:
            yield f"Run {run.name} could not be aligned and is left out: {aligned.reason}."
            return
        if aligned.quality.coverage < LOW_COVERAGE:
            yield (
                f"The {len(aligned.anchors)} anchors of run {run.name} surround only {aligned.quality.coverage:.0%} "
                "of its peaks. The others are placed by extrapolation."
            )
        if stretch := aligned.quality.unmatched_min:
            yield (
                f"From {stretch[0]:.1f} to {stretch[1]:.1f} min, hardly any peak of run {run.name} has a partner. "
                "Either the samples differ there, or the alignment is off there and needs anchors."
            )
        if (aligned.transform.stretch(peaks.points[:: len(peaks) // 200 + 1]) <= 0).any():
            yield f"The alignment of run {run.name} reverses the elution order in places. Check its anchors."
        if route == "given":
            for rt1, _ in aligned.anchors[suspect_anchors(aligned, self._study.method.align)]:
                yield f"The anchor at {rt1:g} min in run {run.name} disagrees with the others. Check it."

    def _peaks(self, name: str) -> tuple[Ints, Peaks]:
        with self._context.database.reading() as session:
            return read_peaks(session, self._context.step_id("detect", self._runs[name]), spectra="apex")

    def _transform(self, run: RunFacts) -> Transform | None:
        with self._context.database.reading() as session:
            return read_transform(session, self._context.step_id("align", run))
