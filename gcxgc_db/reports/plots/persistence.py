"""The figure of the screening for persistence."""

from matplotlib.figure import Figure
from sqlalchemy.orm import Session

from ...errors import InputError, NotFoundError
from ...stages.persistence.results import persistence_table
from ...storage.lookup import find_analysis
from ..figures.persistence import MOST_ROWS, verdicts
from .reading import needed_rows, only, quoted


def plot_verdicts(session: Session, study: str, *, series: str | None = None, analysis: int | None = None) -> Figure:
    """The named and the slowest constituents of a series against the thresholds, and the mass behind each verdict."""
    needed_rows(session, "v_persistence", study, analysis, "verdicts", "Run `gcxgc persistence {study}`.")
    used = find_analysis(session, study, analysis)
    judged, shares = (
        persistence_table(session, used, show).astype({"series": object}).fillna({"series": ""})
        for show in ("constituents", "shares")
    )
    shares = only(shares, "series", [series], "judged series")
    if len(names := sorted(set(shares["series"]))) > 1:
        choices = ", ".join(map(quoted, names))
        raise InputError(f"Study '{study}' has several series. Name one with `series=`: {choices}.")
    if (judged := judged[judged["series"] == names[0]]).empty:
        raise NotFoundError(f"Series {names[0]} has no accepted DT50. `gcxgc dt50 {quoted(study)}` says why.")
    title = (
        f"{study}: screening for persistence{f' of {names[0]}' if names[0] else ''} in {shares['compartment'].iloc[0]}"
    )
    if len(judged) > MOST_ROWS:
        title += f" (the first {MOST_ROWS} of {len(judged)} constituents)"
    return verdicts(title, judged, shares)
