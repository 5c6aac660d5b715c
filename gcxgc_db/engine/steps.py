"""Writing a step: its record and its rows, in one transaction."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy.orm import Session

from ..models.base import Base
from ..models.steps import Step, StepNeed, StepWarning
from ..storage.bulk import insert_columns, insert_numbered
from ..storage.step_rows import sealed_afterwards
from ..version import VERSION
from .tasks import Task

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OpenStep:
    """A step that is being written."""

    session: Session
    id: int

    def insert(self, model: type[Base], /, **columns: Any) -> None:
        """Add rows of this step in bulk; see `insert_columns`."""
        insert = insert_numbered if "id" in Base.metadata.tables[model.__tablename__].c else insert_columns
        insert(self.session, model, step_id=self.id, **columns)

    def warn(self, message: str) -> None:
        """Tell the user now, and keep the warning with the results."""
        log.warning(message)
        self.session.add(StepWarning(step_id=self.id, message=message))


@contextmanager
def write_step(session: Session, study_id: int, task: Task, needed_ids: list[int]) -> Iterator[OpenStep]:
    """Record a task as a step in an open transaction. The block adds its rows."""
    step = Step(
        study_id=study_id,
        run_id=task.run_id,
        stage=task.stage,
        input_hash=task.hash,
        revision=task.revision,
        parameters=task.parameters,
        inputs=task.inputs,
        software_version=VERSION,
    )
    session.add(step)
    session.flush()
    opened = OpenStep(session, step.id)
    with sealed_afterwards(session, step):
        opened.insert(StepNeed, needed_step_id=needed_ids)
        yield opened
