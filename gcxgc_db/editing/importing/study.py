"""Importing a study: check everything, update what is declared, then store the files run by run."""

import logging
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from ...engine.workers import Workers, usable_cores
from ...errors import InputError
from ...formats.study import DeclaredStudy, read_study
from ...formats.study.declared import refusal
from ...models.catalog import Setup, Study
from ...storage.database import Database
from .catalog import Catalog, has_runs, stored_runs
from .checks import contradictions, faulty_attachments, stranded_positions, unknown_frames, unknown_setups
from .files import ReadFile
from .report import ImportReport, IncompleteImportError
from .runs import ReadRun, archived_as, check_run, read_run, store_run
from .survey import Job, Survey

log = logging.getLogger(__name__)


def import_study(database: Database, path: Path, *, dry_run: bool, replace: bool, jobs: int | None) -> ImportReport:
    """Add what is new and update what changed. Each run commits whole, so repeating an import finishes it."""
    declared, threads = read_study(path), jobs or usable_cores()
    report = ImportReport(declared.file.name, dry_run)
    with database.locked(declared.file.name), ThreadPoolExecutor(threads) as executor:
        workers = Workers(executor, threads + 1)
        with database.reading() as session:
            todo = _survey(session, declared, replace, workers)
        with database.writing() as session:
            study_id = Catalog(session, declared, report).update().id
            if dry_run:
                session.rollback()
        store = _Store(database, declared, study_id, report)
        for job, read in zip(todo, workers.map(read_run, todo, total=len(todo), label="Importing"), strict=True):
            try:
                if isinstance(read, InputError):
                    raise read
                store.add(read)
            except InputError as error:
                report.failures[job.run.name] = str(error)
    if report.failures:
        raise IncompleteImportError(report)
    return report


def _survey(session: Session, declared: DeclaredStudy, replace: bool, workers: Workers) -> list[Job]:
    """The runs whose files are to be read. It raises if anything at all is wrong with the study."""
    study = session.scalar(select(Study).filter_by(name=declared.file.name))
    runs, setups = stored_runs(session, study), {setup.name: setup for setup in session.scalars(select(Setup))}
    problems = [*declared.problems, *unknown_setups(declared, setups), *unknown_frames(declared, runs)]
    problems += faulty_attachments(session, declared, study)
    for name in sorted(declared.file.setups.keys() & setups.keys()):
        if has_runs(session, setups[name]):
            problems += contradictions(declared, setups[name])
    if study and not problems:
        problems += stranded_positions(declared, study, runs)
    jobs = Survey(session, declared, setups, replace, problems).jobs(runs, workers)
    if problems:
        raise refusal(problems)
    return jobs


@dataclass
class _Store:
    """Stores runs as they come in from the workers; in a dry run, only reads them to their end."""

    database: Database
    declared: DeclaredStudy
    study_id: int
    report: ImportReport
    _seen: dict[tuple[str, str | None, str | None], set[str]] = field(default_factory=lambda: defaultdict(set))

    def add(self, read: ReadRun) -> None:
        name = read.job.run.name
        with self.database.reading() as session:
            check_run(session, read)
            warnings = [text for each in read.new for text in (*each.notices, *self._duplicate(session, name, each))]
        if self.report.is_dry_run:
            for channel in (channel for each in read.new for channel in each.channels):
                for _ in channel.signal.ions() if channel.signal.ions else ():
                    pass
        else:
            with self.database.writing() as session:
                store_run(Catalog(session, self.declared, self.report), self.study_id, read)
        for warning in warnings:
            log.warning(warning)
        for each in read.new:
            self.report.add_layouts(each.file.path.name, each.layouts)
        self._note(read.job)

    def _duplicate(self, session: Session, run: str, read: ReadFile) -> list[str]:
        own = f"{self.report.study}/{run}"
        seen = self._seen[read.source.sha256, read.file.sheet, read.table.digest() if read.table else read.file.channel]
        others = sorted({*archived_as(session, read), *seen} - {own})
        seen.add(own)
        return [f"Run {run}: {read.file.path} is the same file as that of {', '.join(others[:5])}."] if others else []

    def _note(self, job: Job) -> None:
        name, files = job.run.name, ", ".join(file.path.name for file in job.new)
        if job.run_id is None:
            self.report.add("added", "run", name)
        elif job.replaces:
            self.report.add("replaced", "run", name, f"its data is now that of {files}; results on the old are dropped")
        elif job.new:
            self.report.add("updated", "run", name, f"added {files}")
        if job.damaged:
            self.report.add("repaired", "run", name)
        if job.resaved:
            self.report.add("updated", "run", name, f"{job.resaved[0].name} was saved anew, with the same peaks")
