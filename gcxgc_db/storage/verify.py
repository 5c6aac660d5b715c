"""Checking that an archive is whole."""

import json
from collections.abc import Collection, Iterator
from typing import NamedTuple

from sqlalchemy import Table, Text, cast, inspect, null, select, text
from sqlalchemy.orm import Session, selectinload

from ..errors import ArchiveError
from ..models import all_tables
from ..models.base import Base
from ..models.catalog import Run, Study
from ..models.signals import Blob, Chromatogram, PeakTable, Segment
from ..models.steps import Analysis, AnalysisStep, Step, StepBlob, StepNeed
from .blob_check import blob_is_intact
from .database import Database
from .inventory import missing
from .row_hashes import changed_tables, holder_of, holder_tables
from .segments import covers
from .step_rows import count_step_rows
from .views import view_names

RESTORE = "restore a backup"
REIMPORT = "import the original file again"
REPLACE = "import the original file again with --replace"
RECOMPUTE = "run `gcxgc db repair`, then `gcxgc process`"
REVIEW = "restore a backup; or check the values, and run `gcxgc db repair --accept-changes`"
ACCEPT_LOSS = "restore a backup; or run `gcxgc db repair --accept-changes`, and import it again if you need it"
REMOVE_TEMPLATE = "restore a backup; or remove the template, and import it again"

# The holders of what people enter, which they may have meant to change with a tool of their own.
DECLARED = ("study", "sample", "setup", "run", "compound", "rule_set")
RAW_DATA = {"chromatogram", "segment", "peak_table"}


class Problem(NamedTuple):
    """Something that is wrong with an archive, whom it affects, and what mends it."""

    study: str | None
    run: str | None
    problem: str
    remedy: str


def find_problems(database: Database) -> list[Problem]:
    """Check the database's structure, foreign keys, every blob, every row, and every step and analysis."""
    problems: list[Problem] = []
    for check in CHECKS:
        try:
            with database.reading() as session:
                problems.extend(check(session))
        except (ArchiveError, ValueError) as error:  # One unreadable page or value should not hide what others find.
            problems.append(
                Problem(None, None, f"Checking {check.__name__[1:].replace('_', ' ')} failed: {error}", RESTORE)
            )
    return list(dict.fromkeys(problems))


def require_sound(archive: Database | Session, role: str) -> None:
    """Refuse an archive, or its state in an open transaction, that has any problem.

    `role` says what it is to the user, such as "The copy".
    """
    if isinstance(archive, Database):
        problems = find_problems(archive)
    else:
        problems = [problem for check in CHECKS for problem in check(archive)]
    if problems:
        first = problems[0]
        where = f" (run {first.study}/{first.run})" if first.run else ""
        raise ArchiveError(
            f"{role} fails verification with {len(problems)} problem(s), such as{where}: {first.problem}"
        )


def damaged_raw_tables(session: Session, runs: Collection[Run]) -> dict[int, set[str]]:
    """By run id, the tables in which rows of its raw data do not match their hash."""
    tables = Base.metadata.tables
    changed = changed_tables(session, tables["run"], [run.id for run in runs])
    damaged = {run.id: RAW_DATA.intersection(changed.get(run.id, ())) for run in runs}
    if owners := {run.peak_table.step_id: run.id for run in runs if run.peak_table}:
        for step_id, names in changed_tables(session, tables["step"], list(owners)).items():
            damaged[owners[step_id]].update(names)
    return damaged


def holds_results(table: Table) -> bool:
    """Whether a table's rows belong to a step or an analysis."""
    holder = holder_of(table)
    return holder is not None and holder is not table and holder.name in ("step", "analysis")


def _structure(session: Session) -> Iterator[Problem]:
    if session.get_bind().dialect.name == "sqlite":
        found = session.scalars(text("PRAGMA integrity_check(20)"))
        yield from (Problem(None, None, f"The file is damaged: {line}", RESTORE) for line in found if line != "ok")
    inspector = inspect(session.connection())
    for name in sorted({table.name for table in all_tables()} - set(inspector.get_table_names())):
        yield Problem(None, None, f"The table {name} is missing.", RESTORE)
    for name in sorted(set(view_names()) - set(inspector.get_view_names())):
        yield Problem(None, None, f"The view {name} is missing.", "run `gcxgc db repair`")


def _foreign_keys(session: Session) -> Iterator[Problem]:
    for table in all_tables():
        for key in table.foreign_key_constraints:
            # As text, because building some 200 statements from objects takes longer than running them.
            is_given = " AND ".join(f'child."{column.name}" IS NOT NULL' for column in key.columns)
            is_parent = " AND ".join(f'parent."{e.column.name}" = child."{e.parent.name}"' for e in key.elements)
            dangling = (
                f'SELECT count(*) FROM "{table.name}" AS child WHERE {is_given} '
                f'AND NOT EXISTS (SELECT 1 FROM "{key.referred_table.name}" AS parent WHERE {is_parent})'
            )
            if count := session.scalar(text(dangling)):
                problem = f"{count} row(s) of {table.name} refer to a {key.referred_table.name} that is missing."
                is_derived = holds_results(table) and key.referred_table.name not in (*DECLARED, "template", "blob")
                yield Problem(None, None, problem, RECOMPUTE if is_derived else RESTORE)


def _inventory(session: Session) -> Iterator[Problem]:
    for entry in missing(session):
        problem = f"The {entry.subject} that was stored as {entry.name} has been deleted outside gcxgc."
        remedy = RECOMPUTE if entry.subject == "analysis" else ACCEPT_LOSS
        yield Problem(entry.study, entry.name if entry.subject == "run" else None, problem, remedy)


def damaged_blobs(session: Session) -> list[str]:
    """The keys of the blobs that do not match them."""
    return [key for key in session.scalars(select(Blob.sha256)).all() if not blob_is_intact(session, key)]


def _blobs(session: Session) -> Iterator[Problem]:
    raw = select(Chromatogram).join(Segment)
    lost = session.scalars(select(Segment.blob_sha256).where(Segment.blob_sha256.not_in(select(Blob.sha256))))
    for key in [*lost, *damaged_blobs(session)]:
        found = [
            _of_run(session, each.run_id, f"The stored data of {each.source_file} does not match its hash.", REIMPORT)
            for each in session.scalars(raw.where(Segment.blob_sha256 == key))
        ]
        for step_id in session.scalars(select(Step.id).join(StepBlob).where(StepBlob.blob_sha256 == key)):
            found.append(_of_step(session, step_id, "has stored data that does not match its hash"))
        yield from found or [Problem(None, None, f"The blob {key} does not match its hash.", REIMPORT)]


def _chromatograms(session: Session) -> Iterator[Problem]:
    for each in session.scalars(select(Chromatogram).options(selectinload(Chromatogram.segments))):
        if not (covers(each, "trace") and covers(each, "ions")):
            yield _of_run(session, each.run_id, f"Part of the stored data of {each.source_file} is missing.", REIMPORT)


def _declared_and_raw_rows(session: Session) -> Iterator[Problem]:
    for holder in holder_tables():
        if holder.name in ("step", "analysis"):
            continue
        for holder_id, tables in changed_tables(session, holder).items():
            study_id, name = study_and_name(session, holder, holder_id)
            study = session.scalar(select(Study.name).filter_by(id=study_id))
            for table in tables:
                remedy = REPLACE if table in RAW_DATA else REVIEW if holder.name in DECLARED else REMOVE_TEMPLATE
                problem = f"The {holder.name} {name} {_mismatch(table)}."
                yield Problem(study, name if holder.name == "run" else None, problem, remedy)


def study_and_name(session: Session, holder: Table, holder_id: int) -> tuple[int | None, str]:
    """The id of a holder's study, if it has one, and the holder's name."""
    study_id = holder.c.id if holder.name == "study" else holder.c.get("study_id", null())
    found = session.execute(select(study_id.label("study"), holder.c.name).where(holder.c.id == holder_id)).one()
    return found.study, found.name


def _mismatch(table: str) -> str:
    return f"has rows in {table} that were changed, added or deleted outside gcxgc"


def damaged_steps(session: Session) -> Iterator[tuple[int, str]]:
    """Each fault of a step, with its id."""
    all_tables()  # Rows are counted only in the tables that are loaded.
    changed = changed_tables(session, Base.metadata.tables["step"])
    # Counts say more than a hash, and they also cover the time before an archive had hashes.
    for step_id, stored_counts in session.execute(select(Step.id, cast(Step.row_counts, Text))).all():
        if (row_counts := _read_counts(stored_counts)) is None:
            yield step_id, _mismatch("step")
            continue
        counts = count_step_rows(session, step_id)
        for table in dict.fromkeys([*counts, *row_counts, *changed.get(step_id, ())]):
            if (now := counts.get(table, 0)) != (written := row_counts.get(table, 0)):
                yield step_id, f"has {now} row(s) in {table}, but wrote {written}"
            elif table in changed.get(step_id, ()):
                yield step_id, _mismatch(table)


def _read_counts(stored: str | bytes | None) -> dict[str, int] | None:
    """None if they are damaged."""
    try:
        counts = json.loads(stored or "")
    except ValueError:
        return None
    return counts if isinstance(counts, dict) else None


def _steps(session: Session) -> Iterator[Problem]:
    for step_id, problem in damaged_steps(session):
        yield _of_step(session, step_id, problem)


def damaged_analyses(session: Session) -> Iterator[tuple[Analysis, str]]:
    """Each analysis that is not whole, with its fault."""
    changed = changed_tables(session, Base.metadata.tables["analysis"])
    for analysis in session.scalars(select(Analysis)).all():
        mine = select(AnalysisStep.step_id).filter_by(analysis_id=analysis.id).join(Step)
        steps = set(session.scalars(mine))
        needed = set(session.scalars(select(StepNeed.needed_step_id).where(StepNeed.step_id.in_(mine))))
        if len(steps) != analysis.n_steps or not needed <= steps or not analysis.runs:
            yield analysis, "lacks some of its steps or runs"
        elif analysis.id in changed:
            yield analysis, _mismatch(" and ".join(changed[analysis.id]))


def _analyses(session: Session) -> Iterator[Problem]:
    for analysis, problem in damaged_analyses(session):
        study = session.scalar(select(Study.name).filter_by(id=analysis.study_id))
        yield Problem(study, None, f"Analysis {analysis.number} {problem}.", RECOMPUTE)


CHECKS = (_structure, _foreign_keys, _inventory, _blobs, _chromatograms, _declared_and_raw_rows, _steps, _analyses)


def _of_run(session: Session, run_id: int | None, problem: str, remedy: str) -> Problem:
    names = session.execute(select(Study.name, Run.name).join(Run).where(Run.id == run_id)).first()
    return Problem(names[0] if names else None, names[1] if names else None, problem, remedy)


def _of_step(session: Session, step_id: int, problem: str) -> Problem:
    # Not the whole row, whose JSON may be what is damaged.
    step = session.execute(select(Step.stage, Step.run_id, Step.study_id).filter_by(id=step_id)).one()
    is_raw = session.scalar(select(PeakTable.run_id).filter_by(step_id=step_id))
    found = _of_run(session, step.run_id, f"A {step.stage} step {problem}.", REPLACE if is_raw else RECOMPUTE)
    return found._replace(study=session.scalar(select(Study.name).filter_by(id=step.study_id)))
