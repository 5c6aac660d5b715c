"""Planned steps. Their hashes follow from facts and parameters alone, so staleness is known without computing."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import datetime
from functools import cached_property
from hashlib import sha256
from typing import Any

from pydantic import BaseModel
from sqlalchemy.orm import Session

from ..parameters.names import with_names
from .facts import RunFacts, StudyFacts
from .names import with_lasting_names


def as_json(value: Any) -> Any:
    """Parameters, dataclasses and dates as the plain values that a JSON column gives back."""

    def plain(item: Any) -> Any:
        if isinstance(item, BaseModel):
            return item.model_dump(mode="json", by_alias=True)
        if is_dataclass(item) and not isinstance(item, type):
            return {each.name: getattr(item, each.name) for each in fields(item)}
        if isinstance(item, datetime):
            return item.isoformat()
        raise TypeError(f"{type(item).__name__} cannot be the input of a step.")

    return json.loads(json.dumps(value, default=plain, allow_nan=False))


def hash_of(value: Any) -> str:
    """The SHA-256 of what `as_json` takes. Runs and samples enter it under their lasting names."""
    return sha256(json.dumps(as_json(with_lasting_names(value)), sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Task:
    """A step that an analysis needs, whether or not the archive has it yet."""

    stage: str
    run_name: str | None
    run_id: int | None
    revision: int
    parameters: dict[str, Any]
    inputs: dict[str, Any]
    needs: tuple["Task", ...]
    hash: str


def new_task(
    stage: str,
    revision: int,
    *,
    run_name: str | None = None,
    run_id: int | None = None,
    parameters: Any = None,
    inputs: Mapping[str, Any] | None = None,
    needs: Iterable[Task | None] = (),
) -> Task:
    """A task with its hash. Inputs hold names and contents, never row ids, so a hash holds in any archive."""
    parameters = parameters or {}
    inputs = inputs or {}
    needed = tuple(dict.fromkeys(task for task in needs if task))
    digest = hash_of([stage, revision, run_name, parameters, inputs, sorted(task.hash for task in needed)])
    return Task(stage, run_name, run_id, revision, as_json(parameters), as_json(inputs), needed, digest)


@dataclass
class Plan:
    """The tasks of a study so far. Each stage's `plan` function adds its own, or says why it has none."""

    study: StudyFacts
    session: Session
    """For further facts. It is open only while planning."""
    asked: object = None
    """What a command asks of its stage beyond the study file, such as the column of a contrast."""
    tasks: dict[tuple[str, int | None], Task] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    may_change_plan: dict[Task, str] = field(default_factory=dict)
    """Tasks whose results the plan depends on, each with the stage whose planning reads them."""

    def add(
        self,
        stage: str,
        revision: int,
        run: RunFacts | None = None,
        *,
        parameters: Any = None,
        inputs: Mapping[str, Any] | None = None,
        needs: Iterable[Task | None] = (),
    ) -> None:
        """Plan a step for a run or for the study. Whatever its work reads must be in the last three arguments."""
        name, run_id = (run.name, run.id) if run else (None, None)
        parameters = self.with_names(stage, parameters)
        self.put(
            new_task(stage, revision, run_name=name, run_id=run_id, parameters=parameters, inputs=inputs, needs=needs)
        )

    def with_names(self, stage: str, parameters: Any) -> Any:
        """A stage's parameters, with the runs and samples that they name in the form that hashes follow."""
        return with_names({stage: as_json(parameters or {})}, *self._names)[stage]

    @cached_property
    def _names(self) -> tuple[dict[str, str], dict[str, str]]:
        runs = self.study.runs
        return {run.name: run.name for run in runs}, {run.sample: run.sample for run in runs}

    def put(self, task: Task) -> None:
        """Plan a ready-made task."""
        self.tasks[task.stage, task.run_id] = task

    def skip(self, stage: str, reason: str) -> None:
        """Note what the study lacks for a stage, such as "no standards"."""
        self.skipped[stage] = reason

    def task(self, stage: str, run: RunFacts | None = None) -> Task | None:
        """A task that an earlier stage planned."""
        return self.tasks.get((stage, run.id if run else None))

    def of_stage(self, *stages: str) -> list[Task]:
        """Every task of some stages."""
        return [task for task in self.tasks.values() if task.stage in stages]

    def of_runs(self, runs: Iterable[RunFacts], *stages: str) -> list[Task | None]:
        """The tasks of some stages for some runs."""
        return [self.task(stage, run) for run in runs for stage in stages]
