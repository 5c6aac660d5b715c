"""Which rows of each table go with a study."""

from functools import cache
from typing import Any

from sqlalchemy import Column, ColumnElement, ForeignKey, Select, Table, false, or_, select

from ...models import Base
from ...models.signals import PeakTable
from ...models.steps import AnalysisStep


@cache
def owner_key(table: Table) -> ForeignKey | None:
    """The foreign key to the row that a table's rows belong to: their step, or else their first owner."""
    keys = [key for column in table.c for key in column.foreign_keys if key.ondelete == "CASCADE"]
    keys = [key for key in keys if key.column.name == "id"]
    return min(keys, key=lambda key: (key.parent.name != "step_id", not key.parent.primary_key), default=None)


def root_of(table: Table) -> Table:
    """The table at the top of a table's chain of owners: `study`, or one that the whole archive shares."""
    key = owner_key(table)
    return root_of(key.column.table) if key else table


def rows_of_study(table: Table, study_id: int) -> ColumnElement[bool]:
    """The condition for a table's rows that belong to a study, or that such rows refer to."""
    if table.name == "study":
        return table.c.id == study_id
    if key := owner_key(table):
        owned: ColumnElement[bool] = key.parent.in_(_values(key.column, study_id))
        if table.name == "step":
            # Other steps are recomputed when they are wanted, and may rest on other studies.
            return owned & or_(table.c.id.in_(select(AnalysisStep.step_id)), table.c.id.in_(select(PeakTable.step_id)))
        return owned
    return or_(false(), *_referred_to(table, table, study_id))


def _referred_to(table: Table, root: Table, study_id: int) -> list[ColumnElement[bool]]:
    """The conditions under which a shared row, or one that it owns, is referred to from outside its family."""
    conditions: list[ColumnElement[bool]] = []
    for other in Base.metadata.sorted_tables:
        for key in (key for key in other.foreign_keys if key.column.table is table):
            if root_of(other) is not root:
                conditions.append(key.column.in_(_values(key.parent, study_id)))
            elif key is owner_key(other) and (below := _referred_to(other, root, study_id)):
                conditions.append(key.column.in_(select(key.parent).where(or_(*below)).correlate(None)))
    return conditions


def _values(column: Column[Any], study_id: int) -> Select[Any]:
    return select(column).where(rows_of_study(column.table, study_id)).correlate(None)
