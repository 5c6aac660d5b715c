"""Which row each row belongs to, as the foreign keys say. Hashing, removal and sharing all follow this."""

from functools import cache

from sqlalchemy import ForeignKey, Table


@cache
def owner_key(table: Table) -> ForeignKey | None:
    """The foreign key to the row that a table's rows belong to: their step, or else their first owner."""
    keys = [key for column in table.c for key in column.foreign_keys if key.ondelete == "CASCADE"]
    keys = [key for key in keys if key.column.name == "id"]
    # An analysis lists its steps; the steps do not list their analyses.
    first = "analysis_id" if table.name == "analysis_step" else "step_id"
    return min(keys, key=lambda key: (key.parent.name != first, not key.parent.primary_key), default=None)


def root_of(table: Table) -> Table:
    """The table at the top of a table's chain of owners: `study`, or one that the whole archive shares."""
    key = owner_key(table)
    return root_of(key.column.table) if key else table
