"""What a stage works with."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar, cast

from sqlalchemy.orm import Session

from ..storage.database import Database
from .facts import RunFacts, StudyFacts
from .kept import Kept
from .steps import OpenStep, write_step
from .tasks import Plan, Task
from .workers import Workers

Stored = TypeVar("Stored")


@dataclass
class Context:
    """The archive, the study's plan, the steps finished so far, and the workers."""

    database: Database
    plan: Plan
    finished: dict[str, int]
    workers: Workers
    kept: Kept = field(default_factory=Kept)

    @property
    def study(self) -> StudyFacts:
        """The study's facts and method."""
        return self.plan.study

    def run_of(self, task: Task) -> RunFacts:
        """The run of a per-run task."""
        return self._runs[task.run_id]

    def step_id(self, stage: str, run: RunFacts | None = None) -> int:
        """The step of an earlier stage, which must be among the task's needs."""
        return self.finished[self.plan.tasks[stage, run.id if run else None].hash]

    def optional_step_id(self, stage: str, run: RunFacts | None = None) -> int | None:
        """The same for a stage that may have been skipped."""
        return self.step_id(stage, run) if self.plan.task(stage, run) else None

    def read_once(self, read: Callable[[Session, int], Stored], stage: str, run: RunFacts) -> Stored:
        """What `read` gives for a run's step, kept for later stages. It must be small, and nobody may change it."""
        step_id = self.step_id(stage, run)
        if (read, step_id) not in self.kept.results:
            with self.database.reading() as session:
                self.kept.results[read, step_id] = read(session, step_id)
        return cast(Stored, self.kept.results[read, step_id])

    def recalling(self, read: Callable[[Session, int], Stored]) -> Callable[[Session, int], Stored]:
        """A stand-in for `read`, which reads only what no earlier stage has kept."""

        def recall(session: Session, step_id: int) -> Stored:
            kept = self.kept.results.get((read, step_id))
            return read(session, step_id) if kept is None else cast(Stored, kept)

        return recall

    @contextmanager
    def commit(self, task: Task) -> Iterator[OpenStep]:
        """Store a task's results, whole or not at all. Compute them first, to keep the transaction short."""
        needed = [self.finished[need.hash] for need in task.needs]
        with (
            self.database.writing(is_repeatable=True) as session,
            write_step(session, self.study.id, task, needed) as step,
        ):
            yield step
        self.finished[task.hash] = step.id

    @cached_property
    def _runs(self) -> dict[int | None, RunFacts]:
        return {run.id: run for run in self.study.runs}
