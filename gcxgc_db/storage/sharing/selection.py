"""Which rows of each table go with a study."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Column, ColumnElement, Select, Table, false, or_, select
from sqlalchemy.orm import Session

from ...errors import NotFoundError
from ...models import Base
from ...models.catalog import Run, Setup, Study
from ...models.signals import PeakTable
from ...models.steps import AnalysisStep
from ..ownership import owner_key, root_of
from ..templates import find_template


@dataclass(frozen=True)
class Selection:
    """A study, and the templates that its method names, whether or not it has been matched to them yet."""

    study_id: int
    template_ids: list[int]


def select_study(session: Session, study: Study) -> Selection:
    """What to share of a study."""
    template_ids = []
    for label in study.method.get("match", {}).get("templates", ()):
        with suppress(NotFoundError):  # `process` says so, here and wherever the study goes.
            template_ids.append(find_template(session, label).id)
    return Selection(study.id, template_ids)


def rows_of_study(table: Table, selection: Selection) -> ColumnElement[bool]:
    """The condition for a table's rows that belong to a study, or that such rows refer to."""
    if table.name == "study":
        return table.c.id == selection.study_id
    if key := owner_key(table):
        owned: ColumnElement[bool] = key.parent.in_(_values(key.column, selection))
        if table.name == "step":
            # Other steps are recomputed when they are wanted, and may rest on other studies.
            return owned & or_(table.c.id.in_(select(AnalysisStep.step_id)), table.c.id.in_(select(PeakTable.step_id)))
        if table.name == "edit":
            # The log of a set-up belongs to no study, but is part of the provenance of all that use it.
            setups = select(Setup.name).join(Run).where(Run.study_id == selection.study_id)
            return owned | ((table.c.subject == "setup") & table.c.name.in_(setups))
        return owned
    named = table.c.id.in_(selection.template_ids) if table.name == "template" else false()
    return or_(named, *_referred_to(table, table, selection))


def _referred_to(table: Table, root: Table, selection: Selection) -> list[ColumnElement[bool]]:
    """The conditions under which a shared row, or one that it owns, is referred to from outside its family."""
    conditions: list[ColumnElement[bool]] = []
    for other in Base.metadata.sorted_tables:
        # The first column of a compound key names the owner; the number after it recurs in every template.
        for key in (each.elements[0] for each in other.foreign_key_constraints if each.referred_table is table):
            if root_of(other) is not root:
                conditions.append(key.column.in_(_values(key.parent, selection)))
            elif key is owner_key(other) and (below := _referred_to(other, root, selection)):
                conditions.append(key.column.in_(select(key.parent).where(or_(*below)).correlate(None)))
    return conditions


def _values(column: Column[Any], selection: Selection) -> Select[Any]:
    return select(column).where(rows_of_study(column.table, selection)).correlate(None)
