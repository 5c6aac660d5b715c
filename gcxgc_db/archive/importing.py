"""Bringing files in."""

from os import PathLike
from pathlib import Path

from .core import Core


class Importing(Core):
    """Importing studies."""

    def import_study(self, study_file: str | PathLike[str]) -> str:
        """Add what is new in a study file, and update what changed."""
        from ..stages.importing.study import import_study

        return import_study(self._database, Path(study_file))
