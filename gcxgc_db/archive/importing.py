"""Bringing files in."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..editing.importing.report import ImportReport, IncompleteImportError
from .core import Core, File

__all__ = ["ImportReport", "Importing", "IncompleteImportError"]


class Importing(Core):
    """Importing studies."""

    def import_study(
        self,
        study_file: File,
        *,
        dry_run: bool = False,
        replace: bool = False,
        merge: bool = False,
        jobs: int | None = None,
    ) -> ImportReport:
        """Add what is new in a study file, and update what changed. The report has `.study` and `.to_frame()`.

        A folder stands for the study.toml in it.
        A fault in the study file or its sheets raises an InputError that names every one, and nothing is stored.
        If only some data files are bad, the other runs are stored, and the error has their `.report`.
        `replace` allows a run's changed file to take the place of its data, which drops the results that rest on it.
        It also allows a study file without standards or a region to drop the stored ones.
        `merge` adds the runs to the study of that name even if the two have no injection in common.
        """
        from ..editing.importing.study import import_study

        path = Path(study_file, "study.toml") if Path(study_file).is_dir() else Path(study_file)
        return import_study(self._database, path, dry_run=dry_run, replace=replace, merge=merge, jobs=jobs)

    @staticmethod
    def new_study(folder: File, *, name: str | None = None) -> Path:
        """Draft a study file and a sample sheet in a folder of raw files, and return the former. Needs no archive."""
        from ..engine.workers import usable_cores
        from ..formats.study.draft import draft_study

        with ThreadPoolExecutor(usable_cores()) as executor:
            return draft_study(Path(folder), name, executor)
