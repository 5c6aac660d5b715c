"""The report."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy.orm import Session

from ..engine.status import study_status
from ..errors import GcxgcError, InputError
from ..models.catalog import Study
from ..models.steps import Analysis
from ..storage.lookup import current_analysis, find_analysis, find_study
from .figures.reading import Reading, quoted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..domain.image import Image


class Reporting(Reading):
    """The report."""

    def report(self, study: str, file: str | PathLike[str], *, analysis: int | None = None) -> None:
        """Write a study's findings, map, quality checks, method and provenance as one HTML file that works offline.

        It only reads the archive, and warns in the report if the results are out of date.
        """
        from ..reports.html.page import write_report
        from ..reports.html.results import Results

        if Path(file).suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{file}: end the name of a report in .html.")
        with self.session() as session:
            found = find_study(session, study)
            only_tables = bool(found.runs) and all(run.peak_table for run in found.runs)
            if analysis is None and only_tables:
                used = current_analysis(session, found.id)
            else:
                used = find_analysis(session, study, analysis)
            # By its number, so that every part shows the same analysis even if another becomes current meanwhile.
            number = used.number if used else None

            def plot(name: str, *args: Any, **options: Any) -> "Figure":
                figure: Figure = getattr(self, f"plot_{name}")(*args, **options, analysis=number)
                return figure

            def backdrop(run: str, aligned: bool) -> "Image | None":
                try:
                    return self._backdrop(study, f"{study}/{run}", number, aligned=aligned)
                except GcxgcError:
                    return None  # The run is not aligned or not corrected, which the quality checks report.

            notices = list(_notices(session, found, used))
            write_report(Results(session, found, used, plot, backdrop), Path(file), notices)


def _notices(session: Session, study: Study, used: Analysis | None) -> Iterator[str]:
    """Why the results may not be those that the study's files and method now call for."""
    command = f"Run “gcxgc process {quoted(study.name)}” and write the report again."
    if used is None:
        yield f"The study has not been processed, so these are the peak tables as they were imported. {command}"
    elif not used.is_current:
        changes = ", ".join(f"{key} = {value}" for key, value in used.overrides.items())
        yield "This is not the study’s current analysis." + f" It is a trial with {changes}." * bool(changes)
    else:
        try:
            stale = [each for each in study_status(session, study) if each.state == "stale"]
        except GcxgcError as error:
            yield f"Whether these results are up to date cannot be told. {error}"
            return
        if stale:
            stages = ", ".join(each.stage for each in stale)
            yield f"These results are not up to date ({stale[0].reason}). Stages to run: {stages}. {command}"
