"""Giving the results of an earlier fit to the same groups under other names.

The rows are copied, since they point at their groups, and a group that gets a name is a new row.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Double, select
from sqlalchemy.orm import Session

from ...engine.context import Context
from ...engine.tasks import Task
from ...models.base import Base
from ...models.groups import PeakGroup
from ...models.kinetics import FitBasis, KineticFit, MassFit, RivalFit, RunMass
from ...models.steps import Step, StepWarning
from ...storage.bulk import select_columns
from ...storage.groups import Groups
from ...storage.step_rows import is_sound
from ..align.positions import positions_transform
from .names import own_carbon_numbers

RESULTS = (FitBasis, KineticFit, RivalFit, RunMass, MassFit)


def sound_fit_with(session: Session, study_id: int, basis: str) -> int | None:
    """The latest fit step with this basis, unless it is damaged: a copy would pass for sound."""
    same = select(Step.id).join(FitBasis).where(Step.study_id == study_id, FitBasis.digest == basis)
    step_id = session.scalar(same.order_by(Step.id.desc()).limit(1))
    return step_id if step_id is not None and is_sound(session, step_id) else None


def copy_fit(context: Context, task: Task, earlier_id: int, groups: Groups) -> None:
    """Store a task's results as those of an earlier step with the same basis."""
    placed = positions_transform(context).inverse(groups.points)
    carbons = np.array(own_carbon_numbers(context.study, groups, placed), object)
    row_of = {number: row for row, number in enumerate(groups.constituent_ids.tolist())}
    with context.commit(task) as step:
        warnings = select(StepWarning.message).filter_by(step_id=earlier_id).order_by(StepWarning.id)
        for message in step.session.scalars(warnings).all():
            step.warn(message)
        for model in RESULTS:
            columns = _stored_columns(step.session, model, earlier_id)
            if "constituent_id" in columns:
                rows = [row_of[number] for number in columns.pop("constituent_id")]
                columns["group_id"] = groups.ids[rows]
                if model is KineticFit:
                    columns["family_carbon_number"] = carbons[rows]
            step.insert(model, **columns)


def _stored_columns(session: Session, model: type[Base], step_id: int) -> dict[str, NDArray[Any]]:
    """A step's values in a table, with the constituent in the place of the group."""
    table = Base.metadata.tables[model.__tablename__]
    values = select(*(column for column in table.c if column.name not in ("id", "step_id", "group_id")))
    if "group_id" in table.c:
        values = values.add_columns(PeakGroup.constituent_id).join_from(table, PeakGroup)
    columns = values.selected_columns
    dtypes = [float if isinstance(column.type, Double) else object for column in columns]
    stored = select_columns(session, values.where(table.c.step_id == step_id).order_by(*table.primary_key), *dtypes)
    return dict(zip(columns.keys(), stored, strict=True))
