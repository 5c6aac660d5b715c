"""Importing a study: check everything, update what is declared, then store the files run by run."""

import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from ...engine.workers import Workers, usable_cores
from ...errors import InputError
from ...formats.study import DeclaredStudy, read_study
from ...formats.study.declared import refusal
from ...models.catalog import Run, Setup, Study
from ...storage.database import Database
from ...storage.decisions import decisions_not_applied
from ...storage.sources import studies_declared_in
from ..anchoring import move_anchors
from ..removing import cost_of_removing
from .catalog import Catalog, has_runs, stored_runs
from .checks import (
    contradictions,
    discarded_work,
    faulty_attachments,
    is_same_study,
    namesake,
    stranded_positions,
    unknown_frames,
    unknown_setups,
)
from .identity import same_injections
from .intake import Intake
from .placements import undone_placements
from .renames import Renames, with_todays_names
from .report import ImportReport, IncompleteImportError
from .runs import read_run
from .survey import Job, Survey

log = logging.getLogger(__name__)


def import_study(
    database: Database, path: Path, *, dry_run: bool, replace: bool, merge: bool, jobs: int | None
) -> ImportReport:
    """Add what is new and update what changed. Each run commits whole, so repeating an import finishes it."""
    declared, threads = read_study(path), jobs or usable_cores()
    report = ImportReport(declared.file.name, dry_run)
    for name, layout in declared.layouts:
        report.add_layouts(name, [layout])
    with database.locked(_lock_for(database, declared)), ThreadPoolExecutor(threads) as executor:
        workers = Workers(executor, threads + 1)
        if not dry_run:
            database.prepare_for_work()
        with database.writing() as session:
            declared, todo = _survey(Catalog(session, declared, report), replace, merge, workers)
            study_id = Catalog(session, declared, report).update().id
            _prepare_replacing(session, todo)
            if dry_run:
                session.rollback()
        intake = Intake(database, declared, study_id, report)
        for job, read in zip(todo, workers.map(read_run, todo, total=len(todo), label="Importing"), strict=True):
            try:
                if isinstance(read, InputError):
                    raise read
                intake.add(read, is_last=job is todo[-1])
            except InputError as error:
                report.failures[job.run.name] = str(error)
        intake.tell_of_twin()
        if report.changes and not dry_run:
            with database.reading() as session:
                for sentence in decisions_not_applied(session, declared.file.name):
                    log.warning(sentence)
    if report.failures:
        raise IncompleteImportError(report)
    return report


def _lock_for(database: Database, declared: DeclaredStudy) -> str | None:
    """The study's own lock; or the whole archive's, if the file may be renaming another study."""
    with database.reading() as session:
        known = session.scalar(select(Study.id).filter_by(name=declared.file.name))
        return declared.file.name if known or not studies_declared_in(session, declared.path) else None


def _survey(catalog: Catalog, replace: bool, merge: bool, workers: Workers) -> tuple[DeclaredStudy, list[Job]]:
    """Follow renames, and return the study in today's names, with the runs whose files are to be read.

    It raises if anything at all is wrong with the study.
    """
    session, declared = catalog.session, catalog.declared
    setups = {setup.name: setup for setup in session.scalars(select(Setup))}
    problems = [*declared.problems, *unknown_setups(declared, setups)]
    survey = Survey(session, declared, setups, replace, problems)
    study, same = _recognise(survey, workers)
    if study:
        is_its_file = study in studies_declared_in(session, declared.path)
        renames = Renames(catalog, study, same)
        mistaken = [] if merge else namesake(declared, study, same, trust_names=replace or is_its_file)
        if mistaken := mistaken + renames.problems():
            raise refusal(problems + mistaken)
        renames.apply()
        declared = with_todays_names(session, declared, study)
        undone = [] if declared.problems else undone_placements(session, declared, study, replace=replace)
        problems += undone or ([] if replace else discarded_work(declared, study))

    runs = stored_runs(session, study)
    problems += unknown_frames(declared, runs) + faulty_attachments(session, declared, study)
    for name in sorted(declared.file.setups.keys() & setups.keys()):
        if has_runs(session, setups[name]):
            problems += contradictions(declared, setups[name])
    if study and not problems:
        problems += stranded_positions(declared, study, runs)
    jobs = survey.jobs(runs, workers)
    if problems:
        cost = cost_of_removing(session, "", _replaced_runs(session, jobs))
        if cost.analyses and not replace:
            problems.append(f"With `replace=True` these analyses would go: {', '.join(cost.analyses)}.")
        raise refusal(problems)
    return declared, jobs


def _recognise(survey: Survey, workers: Workers) -> tuple[Study | None, dict[str, Run]]:
    """The stored study that is meant, and its runs by their declared names.

    It is the one of that name. Or else the file renames the study that it declared before, if it still lists most of
    its runs and has its parameters: with other parameters, it is a second study of the same runs.
    """
    session, declared = survey.session, survey.declared
    named = session.scalar(select(Study).filter_by(name=declared.file.name))
    for study in [named] if named else studies_declared_in(session, declared.path):
        stored = list(stored_runs(session, study).values())
        same = same_injections(survey, stored, workers)
        if named:
            return study, same
        if 2 * len(same) > len(stored) and is_same_study(study, declared, same) and study.method == declared.method:
            return study, same
    return None, {}


def _replaced_runs(session: Session, jobs: list[Job]) -> list[Run]:
    return [session.get_one(Run, job.run_id) for job in jobs if job.replaces]


def _prepare_replacing(session: Session, jobs: list[Job]) -> None:
    """Say what goes with the old data, and move anchors out of it while the analyses still tell where to."""
    if runs := _replaced_runs(session, jobs):
        if analyses := cost_of_removing(session, "", runs).analyses:
            log.warning(f"These analyses rest on the data to be replaced, and go with it: {', '.join(analyses)}.")
        move_anchors(session, runs, runs_stay=True)
