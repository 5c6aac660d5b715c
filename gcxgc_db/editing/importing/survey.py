"""Comparing the files that a sample sheet lists with what the archive holds of each run."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from ...domain.signal import SourceFile
from ...engine.workers import Workers
from ...errors import InputError
from ...formats.runs import Reading, holds_peaks
from ...formats.signals import identify_source, is_signal
from ...formats.study import DeclaredFile, DeclaredRun, DeclaredStudy
from ...formats.study.paths import exists
from ...models.catalog import Run, Setup
from ...models.peaks import Peak
from ...models.signals import Chromatogram, PeakTable
from ...parameters.tables import PeakColumns
from ...storage.signals import NewChromatogram, is_damaged
from ...storage.verify import damaged_raw_tables
from .files import DECIMAL, read_file, table_parameters

log = logging.getLogger(__name__)

RawData = Chromatogram | PeakTable


def raw_data(run: Run) -> list[RawData]:
    """All that the archive holds of a run's files."""
    return [*run.chromatograms, *([run.peak_table] if run.peak_table else [])]


@dataclass
class Job:
    """What is to be done with the files of one run."""

    run: DeclaredRun
    reading: Reading
    run_id: int | None
    replaces: bool = False
    new: list[DeclaredFile] = field(default_factory=list)
    damaged: list[DeclaredFile] = field(default_factory=list)
    """Files whose stored copy is damaged."""
    resaved: tuple[SourceFile, str | None] | None = None
    """A file and sheet that hold the stored peak table in other bytes, as when a workbook gains a sheet."""


@dataclass
class Survey:
    """Works out the jobs, and notes what stands in their way."""

    session: Session
    declared: DeclaredStudy
    setups: Mapping[str, Setup]
    replace: bool
    problems: list[str]
    sources: dict[Path, SourceFile | str] = field(default_factory=dict)
    """The hash of each file that was looked at, or why it has none."""
    _gone: list[str] = field(default_factory=list)
    _damage: dict[int, bool] = field(default_factory=dict)
    """For each chromatogram that was checked, whether it is damaged."""

    def identify(self, files: Iterable[Path], stored: Iterable[Run], workers: Workers) -> None:
        """Add those of some files that exist to `sources`. While the workers hash them, check their stored copies."""
        paths = [path for path in dict.fromkeys(files) if path not in self.sources and exists(path)]
        copies = defaultdict(list)
        for chromatogram in (each for run in stored for each in run.chromatograms):
            copies[chromatogram.source_sha256].append(chromatogram)
        for path, source in zip(paths, workers.map(_identify, paths, total=len(paths), label="Checking"), strict=True):
            self.sources[path] = source
            for chromatogram in copies[source.sha256] if isinstance(source, SourceFile) else ():
                self._is_damaged(chromatogram)

    def _is_damaged(self, chromatogram: Chromatogram) -> bool:
        if chromatogram.id not in self._damage:
            self._damage[chromatogram.id] = is_damaged(self.session, chromatogram)
        return self._damage[chromatogram.id]

    def jobs(self, stored: Mapping[str, Run], workers: Workers) -> list[Job]:
        """One for each run that is not in the archive as it is declared."""
        runs = self.declared.runs
        self.identify((file.path for run in runs if run.name in stored for file in run.files), stored.values(), workers)
        damaged = damaged_raw_tables(self.session, [stored[run.name] for run in runs if run.name in stored])
        jobs = [self._job(run, stored.get(run.name), damaged) for run in runs]
        if self._gone:
            log.info(f"These files are no longer there, and the archive keeps its copies: {_some(self._gone)}.")
        self._tell_of_unlisted(stored)
        return [job for job in jobs if job.new or job.damaged or job.resaved]

    def _tell_of_unlisted(self, stored: Mapping[str, Run]) -> None:
        listed = [run.name for run in self.declared.runs]
        if not listed or not (unlisted := sorted(stored.keys() - set(listed))):
            return
        log.info(f"The sheet no longer lists these runs, which stay until they are removed: {_some(unlisted)}.")
        # A sheet that lists none of the stored runs only adds further ones.
        if len(unlisted) < len(stored) and (new := [name for name in listed if name not in stored]):
            log.warning(
                f"The sheet adds {_some(new)} and drops {_some(unlisted)}, but all of them are analysed. "
                "If a new run takes the place of an old one, remove or exclude the old."
            )

    def _job(self, declared: DeclaredRun, run: Run | None, damaged: Mapping[int, set[str]]) -> Job:
        job = Job(declared, self.reading(declared), run.id if run else None)
        unclaimed = raw_data(run) if run else []
        for file in declared.files:
            held = self._held(job, file, unclaimed) if exists(file.path) else self._held_alone(job, file, unclaimed)
            unclaimed = [each for each in unclaimed if each not in held]
            if exists(file.path) and not held:
                job.new.append(file)
        # Damaged segments are stored again without touching the results.
        if run and damaged[run.id] - ({"segment"} if job.damaged else set()):
            self._replace(job, f"{declared.where}: stored values of run '{run.name}' were changed outside gcxgc")
        elif job.new and unclaimed:
            file = job.new[0]
            self._replace(
                job,
                f"{file.where}: {file.path} has changed, or reads differently, since run '{declared.name}' was "
                f"imported from {unclaimed[0].source_file}",
                " To keep both, give the new one another run name, in a row of its own.",
            )
        elif unclaimed:
            names = _some([each.source_file for each in unclaimed])
            log.info(f"Run {declared.name} keeps the data of {names}, which the sheet no longer lists for it.")
        return job

    def reading(self, run: DeclaredRun) -> Reading:
        """How a run's files are to be read."""
        facts, stored = self.declared.file.setups.get(run.setup or ""), self.setups.get(run.setup or "")
        known = facts or stored
        columns = facts.peak_columns if facts else PeakColumns()
        own_columns = columns.of_run({**run.extra, "sample": run.sample.name, "run": run.name})
        return Reading(
            detector=known.detector if known else "",
            rate_hz=(known and known.rate_hz) or (stored.rate_hz if stored else None),
            period_s=run.modulation_period_s or (known.modulation_period_s if known else None),
            peak_columns=own_columns,
            is_per_sample=own_columns != columns,
            settings=self.declared.file.tables,
        )

    def _held(self, job: Job, file: DeclaredFile, stored: list[RawData]) -> list[RawData]:
        """What the archive holds of a file."""
        if not stored:
            return []
        if isinstance(source := self.sources[file.path], str):
            self.problems.append(f"{file.where}: {source}")
            return stored
        channels = [
            each
            for each in stored
            if isinstance(each, Chromatogram)
            and (each.source_sha256, each.file_metadata.get("sheet")) == (source.sha256, file.sheet)
            and file.channel in (None, each.channel)
        ]
        if channels and self._reads_otherwise(job, file, channels):
            return []
        if any(self._is_damaged(each) for each in channels):
            job.damaged.append(file)
        table = next((each for each in stored if isinstance(each, PeakTable)), None)
        return [*channels] or ([table] if table and self._is_same_table(job, file, source, table) else [])

    def _reads_otherwise(self, job: Job, file: DeclaredFile, channels: list[Chromatogram]) -> bool:
        """Whether the same text gives other values now. It is read again if `decimal` changed, or with `replace`."""
        is_read_alike = channels[0].file_metadata.get(DECIMAL) == job.reading.settings.decimal
        if (is_read_alike and not self.replace) or is_signal(file.path):
            return False
        try:
            now = read_file(file, job.reading).channels
        except InputError as error:
            if self.replace or job.reading.settings.decimal:
                self.problems.append(f"{file.where}: {error}")
            return False
        return not all(any(_is_same_signal(old, new) for new in now) for old in channels)

    def _held_alone(self, job: Job, file: DeclaredFile, stored: list[RawData]) -> list[RawData]:
        """What the archive holds of a file that is not there. It may be the only copy."""
        held = [each for each in stored if each.source_file.casefold() == file.path.name.casefold()]
        held = [each for each in held if isinstance(each, PeakTable) or file.channel in (None, each.channel)]
        if not held:
            self.problems.append(f"{file.where}: there is no file {file.path}.")
        elif any(isinstance(each, Chromatogram) and self._is_damaged(each) for each in held):
            self.problems.append(f"{file.where}: the stored data is damaged, and there is no {file.path} to repair it.")
        else:
            self._gone.append(file.path.name)
        return held

    def _is_same_table(self, job: Job, file: DeclaredFile, source: SourceFile, table: PeakTable) -> bool:
        n_peaks = self.session.scalar(select(func.count()).where(Peak.step_id == table.step_id))
        if n_peaks != table.step.row_counts.get("peak", 0):
            return False
        is_same_file = (table.source_sha256, table.sheet) == (source.sha256, file.sheet)
        parameters = table_parameters(file, job.reading, is_by_detector="detector" in table.step.parameters)
        if is_same_file and table.step.parameters == parameters and not self.replace:
            return True
        try:
            is_table = is_same_file or holds_peaks(file.path, file.sheet, file.channel, job.reading)
            peaks = read_file(file, job.reading).table if is_table else None
        except InputError as error:
            self.problems.append(f"{file.where}: {error}")
            return True
        if peaks is None or peaks.digest() != table.step.inputs["peaks"]:
            return False
        job.resaved = None if is_same_file else (source, file.sheet)
        return True

    def _replace(self, job: Job, cause: str, other_way: str = "") -> None:
        run = job.run
        if not self.replace:
            self.problems.append(
                f"{cause}. To replace the run's data and drop every result that rests on it, import "
                f"with `replace=True`.{other_way}"
            )
        self.problems += [
            f"{each.where}: run '{run.name}' cannot be replaced without {each.path}, which is not there."
            for each in run.files
            if self.replace and not exists(each.path)
        ]
        job.replaces, job.new, job.damaged, job.resaved = True, list(run.files), [], None


def _is_same_signal(old: Chromatogram, new: NewChromatogram) -> bool:
    """Times from a rate or a period may have been corrected since, so only a file's own count."""
    before = [old.n_points, old.total_signal]
    after = [len(new.trace.values), float(new.trace.values.sum(dtype=float))]
    if old.timed_by == "file":
        before += [old.start_s, old.end_s]
        after += [new.trace.start_s, new.trace.end_s]
    return all(math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-9) for one, other in zip(before, after, strict=True))


def _identify(path: Path) -> SourceFile | str:
    """A file's hash, or why there is none."""
    try:
        return identify_source(path)
    except OSError as error:
        return f"{path} cannot be read: {error.strerror or error}."
    except InputError as error:
        return str(error)


def _some(names: list[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:10]) + (f" and {len(distinct) - 10} more" if len(distinct) > 10 else "")
