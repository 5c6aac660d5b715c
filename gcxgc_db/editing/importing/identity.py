"""Recognising stored runs among declared ones. A run is its injection, whatever it is called."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...domain.signal import SourceFile
from ...engine.workers import Workers
from ...errors import InputError
from ...formats.runs import Reading
from ...formats.study import DeclaredFile, DeclaredRun
from ...formats.study.paths import exists
from ...models.catalog import Run, SourcePath
from ...models.signals import PeakTable
from ...storage.sources import path_hash
from .files import ReadFile, read_file
from .likeness import Likeness
from .survey import RawData, Survey, raw_data


def same_injections(survey: Survey, stored: Sequence[Run], workers: Workers) -> dict[str, Run]:
    """For each declared run whose data a study holds already, by its declared name, the run that holds it.

    A run that is declared under its own name with its own data stays itself, even if another row gives the same file.
    """
    declared = survey.declared.runs
    names = {run.name for run in stored}
    sizes = {data.source_bytes for run in stored for data in raw_data(run)}
    # A file of a new size is new, and need not be read twice to tell.
    paths = [file.path for run in declared for file in run.files if run.name in names or _may_have(file.path, sizes)]
    survey.identify(paths, stored, workers)

    index = _Index(survey, stored)
    candidates = {run.name: index.holders(run) for run in declared}
    found = {name: run for name, runs in candidates.items() for run in runs if run.name == name}
    unclaimed = set(stored) - set(found.values())
    for run in declared:
        holders = [each for each in candidates[run.name] if each in unclaimed]
        if holders and run.name not in found:
            found[run.name] = holders[0]
            unclaimed.remove(holders[0])

    # A file that was saved or exported anew has other bytes, so only its values can tell.
    unknown = [run for run in declared if run.name not in found] if unclaimed else []
    likeness = Likeness(survey.session)
    jobs = ((run.files, survey.reading(run)) for run in unknown)
    for run, files in zip(unknown, workers.map(_read, jobs, total=len(unknown), label="Comparing"), strict=True):
        digests = {file.table.digest() for file in files if file.table}
        holders = [each for each in unclaimed if likeness.holds(each, run, files, digests)]
        if holders:
            found[run.name] = min(holders, key=lambda each: (each.name != run.name, each.id))
            unclaimed.remove(found[run.name])
    return found


def _read(job: tuple[Sequence[DeclaredFile], Reading]) -> list[ReadFile]:
    files, reading = job
    try:
        return [read_file(file, reading) for file in files]
    except InputError:  # The import reads them again, and reports the fault then.
        return []


def _may_have(path: Path, sizes: set[int]) -> bool:
    return exists(path) and (path.is_dir() or path.stat().st_size in sizes)


class _Index:
    """A study's raw data, by the hash and by the name of its file."""

    def __init__(self, survey: Survey, stored: Sequence[Run]) -> None:
        self._survey = survey
        self._by_hash: dict[str, list[tuple[Run, RawData]]] = defaultdict(list)
        self._by_name: dict[str, list[tuple[Run, RawData]]] = defaultdict(list)
        for run in sorted(stored, key=lambda run: run.id):
            for data in raw_data(run):
                self._by_hash[data.source_sha256].append((run, data))
                self._by_name[data.source_file.casefold()].append((run, data))

    def holders(self, declared: DeclaredRun) -> list[Run]:
        """The runs that hold one of a declared run's files, the likeliest first."""
        return [run for file in declared.files for run in self._holders(declared, file)]

    def _holders(self, declared: DeclaredRun, file: DeclaredFile) -> Iterator[Run]:
        if isinstance(source := self._survey.sources.get(file.path), SourceFile):
            same = [pair for pair in self._by_hash.get(source.sha256, ()) if self._is_part(declared, file, pair[1])]
            yield from (run for run, data in sorted(same, key=lambda pair: pair[1].source_file != file.path.name))
        elif not exists(file.path):
            # The archive may hold the only copy. Instruments repeat file names, so a name alone is not enough.
            named = self._by_name.get(file.path.name.casefold(), ())
            runs = {run for run, data in named if self._is_part(declared, file, data)}
            for run in runs:
                was_there = self._survey.session.get(SourcePath, (run.study_id, path_hash(file.path)))
                if run.name == declared.name or (was_there and len(runs) == 1):
                    yield run

    def _is_part(self, declared: DeclaredRun, file: DeclaredFile, data: RawData) -> bool:
        """One file may hold several runs: in sheets, in channels, or in the columns of one table."""
        if not isinstance(data, PeakTable):
            return data.file_metadata.get("sheet") == file.sheet and file.channel in (None, data.channel)
        tables = [each for _, each in self._by_hash[data.source_sha256] if isinstance(each, PeakTable)]
        columns = {each.step.parameters.get("volume") for each in tables}
        wanted = self._survey.reading(declared).of_tables.get("volume")
        is_one_run = len(columns) == 1 and "per_sample" not in data.step.parameters
        is_same_column = is_one_run or data.step.parameters.get("volume") == wanted
        return is_same_column and (data.sheet, data.step.parameters.get("channel")) == (file.sheet, file.channel)
