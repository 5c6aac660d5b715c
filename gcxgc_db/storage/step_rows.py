"""Counting and hashing the rows that belong to a step, which is how a lost or a changed row is noticed.

A step is sealed once, since its rows never change. What it inserts in bulk is hashed on the way in, not read back.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache

from sqlalchemy import Table, TextClause, text
from sqlalchemy.orm import Session

from ..models.base import Base
from ..models.steps import Step
from .row_hashes import Values, as_hash, hash_rows, present_sums, stored_hashes, write_hashes

# These point at a step without being its results.
NOT_RESULTS = ("analysis_step", "peak_table")
TALLY = "inserted by the open step"


@dataclass
class _Tally:
    """By table: how many rows were inserted, and the sum of their words."""

    counts: Counter[str] = field(default_factory=Counter)
    sums: Counter[str] = field(default_factory=Counter)


@contextmanager
def sealed_afterwards(session: Session, step: Step) -> Iterator[None]:
    """Give a new step the counts and the hashes of the rows that the block adds."""
    tally = session.info[TALLY] = _Tally()
    yield
    del session.info[TALLY]
    session.flush()
    step.row_counts = count_step_rows(session, step.id)
    session.flush()
    hashes = {
        name: as_hash(tally.sums[name]) if tally.counts[name] == count else _read_hash(session, name, step.id)
        for name, count in {"step": 1, **step.row_counts}.items()
    }
    write_hashes(session, Base.metadata.tables["step"], {step.id: hashes})


def is_sound(session: Session, step_id: int) -> bool:
    """Whether a step's rows match its hashes. The models of its results must be loaded, and no others need be."""
    present = {name: _read_hash(session, name, step_id) for name in ("step", *count_step_rows(session, step_id))}
    return present == stored_hashes(session, Base.metadata.tables["step"], [step_id])[step_id]


def note_inserted(session: Session, table: Table, columns: Mapping[str, Values]) -> None:
    """Say that rows were inserted. Those that the database completes or converts are left to be read back."""
    lacks_id = any(key.name not in columns for key in table.primary_key)
    has_json = any(table.c[name].type.__visit_name__.lower() == "json" for name in columns)
    if (tally := session.info.get(TALLY)) and not (lacks_id or has_json):
        words = hash_rows(table, columns)
        tally.counts[table.name] += len(words)
        tally.sums[table.name] += int(words.sum())


def count_step_rows(session: Session, step_id: int) -> dict[str, int]:
    """How many rows a step has in each table where it has any, among the tables whose models are loaded."""
    statement = _counting_statement(frozenset(Base.metadata.tables))
    counts = session.connection().execute(statement, {"step": step_id}).one()
    return {name: count for name, count in counts._asdict().items() if count}


def _read_hash(session: Session, table: str, step_id: int) -> str:
    return as_hash(present_sums(session, Base.metadata.tables[table], [step_id])[step_id])


@cache
def _counting_statement(names: frozenset[str]) -> TextClause:
    """As text, because building it from objects takes longer than all its uses."""
    sources = {name: _rows_of_step(Base.metadata.tables[name]) for name in sorted(names.difference(NOT_RESULTS))}
    counts = [f'(SELECT count(*) FROM {source}) AS "{name}"' for name, source in sources.items() if source]
    return text(f"SELECT {', '.join(counts)}")


def _rows_of_step(table: Table) -> str | None:
    if "step_id" in table.c:
        return f'"{table.name}" WHERE step_id = :step'
    # A table such as group_member belongs to the step of the row that the first column of its key points at.
    for key in next(iter(table.primary_key)).foreign_keys:
        parent = key.column.table
        if "step_id" in parent.c and parent.name not in NOT_RESULTS:
            link = f'child."{key.parent.name}" = parent."{key.column.name}"'
            return f'"{table.name}" AS child JOIN "{parent.name}" AS parent ON {link} WHERE parent.step_id = :step'
    return None
