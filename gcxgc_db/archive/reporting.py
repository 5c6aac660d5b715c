"""The report."""

from os import PathLike
from pathlib import Path

from .core import Core


class Reporting(Core):
    """The report."""

    def report(self, study: str, file: str | PathLike[str], *, analysis: int | None = None) -> None:
        """Write a study's findings, map, quality checks, method and provenance as one HTML file that works offline.

        It only reads the archive, and warns in the report if the results are out of date.
        """
        from ..reports.html.page import write_report

        with self.session() as session:
            write_report(session, study, Path(file), analysis)
