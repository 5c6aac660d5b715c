"""Letting row hashes follow what a transaction changes, without the code that changes rows knowing of them.

A holder's rows are hashed before their first change and again at the commit. A stored hash moves on only if it matched
before, so an edit never makes earlier damage look sound. Steps are left to `step_rows`.
Likewise, the inventory loses only the entries of what the transaction itself deleted.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Table, event
from sqlalchemy.orm import ORMExecuteState, Session

from ..models.base import Base
from .inventory import enter, missing, strike_off
from .ownership import owner_key
from .row_hashes import Hashes, holder_ids, holder_of, present_hashes, stored_hashes, write_hashes

KEY = "hashes before"
MISSING = "missing before"


def follow_changes(session: Session) -> None:
    """Keep the hashes of all that a session changes through the ORM, statements on models, and `insert_columns`."""
    session.info[KEY] = defaultdict(dict)
    event.listen(session, "before_flush", _before_flush)
    event.listen(session, "after_flush", _after_flush)
    event.listen(session, "do_orm_execute", _before_statement)
    event.listen(session, "before_commit", _before_commit)


def note_new(session: Session, holder: Table, ids: Sequence[int]) -> None:
    """Say that holders were just inserted."""
    if KEY in session.info and holder.name != "step":
        session.info[KEY][holder].update(dict.fromkeys(ids))
        enter(session, holder, ids)


def before_changing(session: Session, holder: Table, ids: Iterable[int | None]) -> None:
    """Say that rows under some holders are about to change. Only a change by cascade needs this call."""
    if KEY in session.info and holder.name != "step":
        before = session.info[KEY][holder]
        before |= present_hashes(session, holder, sorted({each for each in ids if each is not None} - before.keys()))


def before_inserting(session: Session, table: Table, columns: Mapping[str, Any]) -> None:
    """Say that rows are about to be inserted. A column is an array, a list, or one value for all rows."""
    key = owner_key(table)
    holder = holder_of(table)
    if KEY not in session.info or key is None or holder is None or holder is table or holder.name == "step":
        return
    owners = set(np.atleast_1d(columns.get(key.parent.name, [])).tolist()) - {None}
    if owners and key.column.table is not holder:
        owners = set(session.connection().scalars(holder_ids(key.column.table).where(key.column.in_(owners))))
    before_changing(session, holder, owners)


def vouch_for(session: Session, holder: Table, holder_id: int, *tables: str) -> None:
    """Say that a holder's rows in some tables are written anew from their source, which mends any damage in them."""
    before_changing(session, holder, [holder_id])
    if (before := session.info[KEY][holder][holder_id]) is not None:
        stored = stored_hashes(session, holder, [holder_id])[holder_id]
        kept = {name: digest for name, digest in before.items() if name not in tables}
        session.info[KEY][holder][holder_id] = kept | {name: stored[name] for name in tables if name in stored}


def _table_of(row: Base) -> Table:
    return Base.metadata.tables[row.__tablename__]


def _before_flush(session: Session, *_: object) -> None:
    for row in [*session.new, *filter(session.is_modified, session.dirty), *session.deleted]:
        table = _table_of(row)
        key = owner_key(table)
        if holder_of(table) is table:
            before_changing(session, table, [row.id])
            if row in session.deleted:
                _before_deleting_holders(session)
        elif key:
            # A row that is added to its owner's collection has no key yet, but then the owner is modified.
            before_inserting(session, table, {key.parent.name: getattr(row, key.parent.name)})


def _after_flush(session: Session, *_: object) -> None:
    for row in session.new:
        if holder_of(table := _table_of(row)) is table:
            note_new(session, table, [row.id])


def _before_statement(state: ORMExecuteState) -> None:
    if not (state.is_update or state.is_delete):
        return
    statement: Any = state.statement
    table = Base.metadata.tables[statement.table.name]
    holder = holder_of(table)
    if state.is_delete and holder is table:
        _before_deleting_holders(state.session)
    elif holder is not None and holder.name != "step":
        affected = holder_ids(table).distinct()
        if statement.whereclause is not None:
            affected = affected.where(statement.whereclause)
        before_changing(state.session, holder, state.session.scalars(affected).all())


def _before_deleting_holders(session: Session) -> None:
    if MISSING not in session.info:
        session.info[MISSING] = {entry.id for entry in missing(session)}


def _before_commit(session: Session) -> None:
    session.flush()
    for holder, before in session.info[KEY].items():
        stored = stored_hashes(session, holder, list(before))
        present = present_hashes(session, holder, list(stored))
        moved = {each: _moved_on(stored[each], before[each], present[each]) for each in stored}
        write_hashes(session, holder, {each: hashes for each, hashes in moved.items() if hashes != stored[each]})
    if MISSING in session.info:
        strike_off(session, (entry for entry in missing(session) if entry.id not in session.info[MISSING]))


def _moved_on(stored: Hashes, before: Hashes | None, present: Hashes) -> Hashes:
    if before is None:
        return present
    sound = {name for name in stored | present if stored.get(name) == before.get(name)}
    damaged = {name: digest for name, digest in stored.items() if name not in sound}
    return damaged | {name: digest for name, digest in present.items() if name in sound}
