"""What the figures share in reading an archive."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from sqlalchemy.orm import Session

from ...errors import NotFoundError, suggestion
from ...models.steps import Analysis
from ...storage.frames import view_frame
from ...storage.lookup import current_analysis, find_analysis, find_run, find_study
from ..core import Core

if TYPE_CHECKING:
    from pandas import DataFrame

    from ...domain.image import Image

Span = tuple[float, float]


class Reading(Core):
    """Reading for figures."""

    def _needed(
        self, view: str, study: str, analysis: int | None, what: str, command: str, *order_by: str, **equal: Any
    ) -> "DataFrame":
        """A study's rows in a view. Without any, the error names `what` is missing, and the command that makes it."""
        with self.session() as session:
            used = analysis_or_none(session, study, analysis)
            if used and len(rows := view_frame(session, view, used, order_by, **equal)):
                return rows
        holder = f"Study '{study}'" if analysis is None else f"Analysis {analysis} of study '{study}'"
        raise NotFoundError(f"{holder} has no {what}. {command.replace('{study}', quoted(study))}")

    def _names(self, run: str, study: str | None = None) -> tuple[str, str]:
        """The study and the bare name of a run."""
        with self.session() as session:
            found = find_run(session, run, study)
            return found.study.name, found.name

    def _backdrop(self, study: str, run: str, analysis: int | None, *, aligned: bool) -> "Image | None":
        """A run's peaks as an image, in its own frame or the reference's; None for a peak table or a 1D run."""
        from ...domain.image import Image
        from .signals import has_image, in_reference, own_signal

        with self.session() as session:
            found = find_run(session, run, study)
            used = find_analysis(session, study, analysis)
            if not has_image(session, found.id) or (aligned and not has_image(session, used.reference_run_id)):
                return None
            signal = (in_reference if aligned else own_signal)(session, found, "resolved", analysis)
        return signal if isinstance(signal, Image) else None


def analysis_or_none(session: Session, study: str, number: int | None) -> Analysis | None:
    """A study's numbered analysis, or its current one if it has been processed."""
    if number is None:
        return current_analysis(session, find_study(session, study).id)
    return find_analysis(session, study, number)


def only(rows: "DataFrame", column: str, wanted: Iterable[Any], noun: str) -> "DataFrame":
    """The rows that have one of the wanted values in a column; all of them, if none is wanted."""
    wanted, known = [each for each in wanted if each is not None], set(rows[column].dropna())
    for value in wanted:
        if value not in known:
            raise NotFoundError(f"There is no {noun} '{value}' to draw. {suggestion(str(value), map(str, known))}")
    return rows[rows[column].isin(wanted)] if wanted else rows


def quoted(name: str) -> str:
    """A name as one word of a command."""
    return name if name.replace("-", "").replace("_", "").replace(".", "").isalnum() else f'"{name}"'
