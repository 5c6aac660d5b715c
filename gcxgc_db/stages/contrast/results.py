"""Reading a stored contrast."""

from typing import TYPE_CHECKING, Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from ...errors import InputError, NotFoundError
from ...models.steps import Analysis, StepWarning
from ...storage.frames import view_frame
from ...storage.lookup import step_in
from .design import column_key

if TYPE_CHECKING:
    from pandas import DataFrame

TABLES = ("tested", "hits", "left_out", "means", "summary")


def stored_contrast(session: Session, analysis: Analysis, by: str | None) -> dict[Any, Any]:
    """The row of `v_contrast_summaries` for a column, or for the only one that has a contrast."""
    stored = {row["contrast"]: row for row in view_frame(session, "v_contrast_summaries", analysis).to_dict("records")}
    if by is None and len(stored) > 1:
        raise InputError(f"There are several contrasts. Name the column to contrast by: {', '.join(sorted(stored))}.")
    for name in stored if by is None else (by, column_key(by)):
        if name in stored:
            return stored[name]
    why = " ".join(contrast_warnings(session, analysis, column_key(by or "")))
    asked = f" by {by}" if by else ""
    raise NotFoundError(
        why
        or f"Analysis {analysis.number} has no contrast{asked}. `gcxgc contrast STUDY --by {by or 'COLUMN'}` makes it."
    )


def contrast_warnings(session: Session, analysis: Analysis, by: str) -> list[str]:
    """What the step warned of, for one column."""
    stored = select(StepWarning.message).filter_by(step_id=step_in(session, analysis, "contrast"))
    return sorted(message for message in session.scalars(stored) if message.startswith(f"Contrast by {by}:"))


def contrast_table(session: Session, analysis: Analysis, by: str, show: str) -> "DataFrame":
    """One of the `TABLES` of a stored contrast. Constituents come strongest first."""
    if show == "summary":
        return view_frame(session, "v_contrast_summaries", analysis, contrast=by)
    if show == "means":
        return view_frame(session, "v_contrast_means", analysis, ("constituent_id", "level"), contrast=by)
    rows = view_frame(session, "v_contrasts", analysis, ("p_value", "constituent_id"), contrast=by)
    if show == "left_out":
        columns = [*rows.loc[:, :"compound_class"].columns, "n_detected", "reason"]
        return rows.loc[rows["reason"].notna(), columns].reset_index(drop=True)
    is_shown = rows["is_hit"].astype(bool) if show == "hits" else rows["reason"].isna()
    return rows[is_shown].drop(columns="reason").reset_index(drop=True)
