"""Taking in the runs of an import one by one, and telling of those whose files the archive holds already."""

import logging
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from sqlalchemy.orm import Session

from ...formats.study import DeclaredStudy
from ...storage.database import Database
from .catalog import Catalog
from .files import ReadFile
from .report import ImportReport
from .runs import ReadRun, archived_as, check_run, store_run
from .survey import Job

log = logging.getLogger(__name__)


@dataclass
class Intake:
    """Stores runs as they come in from the workers; in a dry run, only reads them to their end."""

    database: Database
    declared: DeclaredStudy
    study_id: int
    report: ImportReport
    _seen: dict[tuple[str, str | None, str | None], set[str]] = field(default_factory=lambda: defaultdict(set))
    _shared_with: Counter[str] = field(default_factory=Counter)
    """For each other study, how many of the new files it holds too."""

    def add(self, read: ReadRun, *, is_last: bool) -> None:
        """Check a run, store it in a transaction of its own, and report it. The last waits until the disk has all."""
        name = read.job.run.name
        with self.database.reading() as session:
            check_run(session, read)
            warnings = [text for each in read.new for text in (*each.notices, *self._duplicate(session, name, each))]
        if self.report.is_dry_run:
            for channel in (channel for each in read.new for channel in each.channels):
                for _ in channel.signal.ions() if channel.signal.ions else ():
                    pass
        else:
            with self.database.writing(is_repeatable=not is_last) as session:
                store_run(Catalog(session, self.declared, self.report), self.study_id, read)
        for warning in warnings:
            log.warning(warning)
        for each in read.new:
            self.report.add_layouts(each.file.path.name, each.layouts)
        self._note(read.job)

    def tell_of_twin(self) -> None:
        """Warn if most runs are those of another study, as when one was moved and renamed at once."""
        for other, count in self._shared_with.most_common(1):
            if 2 * count > sum(len(run.files) for run in self.declared.runs):
                log.warning(
                    f"{self.report.study} is a second study of the runs of {other}, which keeps its results and "
                    f"decisions. If you meant to rename {other}, remove this one and use `gcxgc study rename`."
                )

    def _duplicate(self, session: Session, run: str, read: ReadFile) -> list[str]:
        own = f"{self.report.study}/{run}"
        seen = self._seen[read.source.sha256, read.file.sheet, read.table.digest() if read.table else read.file.channel]
        others = sorted({*archived_as(session, read), *seen} - {own})
        seen.add(own)
        self._shared_with.update({other.partition("/")[0] for other in others} - {self.report.study})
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
