"""What the figures share in reading an archive."""

from collections.abc import Iterable
from typing import Any

from pandas import DataFrame
from sqlalchemy.orm import Session

from ...errors import NotFoundError, suggestion
from ...models.steps import Analysis
from ...storage.frames import view_frame
from ...storage.lookup import current_analysis, find_analysis, find_run, find_study

Span = tuple[float, float]


def needed_rows(
    session: Session, view: str, study: str, analysis: int | None, what: str, command: str, *order_by: str, **equal: Any
) -> DataFrame:
    """A study's rows in a view. Without any, the error names `what` is missing, and the command that makes it."""
    used = analysis_or_none(session, study, analysis)
    if used and len(rows := view_frame(session, view, used, order_by, **equal)):
        return rows
    holder = f"Study '{study}'" if analysis is None else f"Analysis {analysis} of study '{study}'"
    raise NotFoundError(f"{holder} has no {what}. {command.replace('{study}', quoted(study))}")


def run_names(session: Session, run: str, study: str | None = None) -> tuple[str, str]:
    """The study and the bare name of a run."""
    found = find_run(session, run, study)
    return found.study.name, found.name


def result_rows(
    session: Session, view: str, study: str, analysis: int | None, *order_by: str, **equal: Any
) -> DataFrame:
    """A study's rows in a view, which may be none."""
    return view_frame(session, view, find_analysis(session, study, analysis), order_by, **equal)


def analysis_or_none(session: Session, study: str, number: int | None) -> Analysis | None:
    """A study's numbered analysis, or its current one if it has been processed."""
    if number is None:
        return current_analysis(session, find_study(session, study).id)
    return find_analysis(session, study, number)


def only(rows: DataFrame, column: str, wanted: Iterable[Any], noun: str) -> DataFrame:
    """The rows that have one of the wanted values in a column; all of them, if none is wanted."""
    wanted, known = [each for each in wanted if each is not None], set(rows[column].dropna())
    for value in wanted:
        if value not in known:
            raise NotFoundError(f"There is no {noun} '{value}' to draw. {suggestion(str(value), map(str, known))}")
    return rows[rows[column].isin(wanted)] if wanted else rows


def quoted(name: str) -> str:
    """A name as one word of a command."""
    return name if name.replace("-", "").replace("_", "").replace(".", "").isalnum() else f'"{name}"'
