"""The figure of a contrast."""

import numpy as np
from matplotlib.figure import Figure
from sqlalchemy.orm import Session

from ...errors import NotFoundError
from ...models.catalog import Run
from ...stages.contrast.results import stored_contrast
from ...storage.lookup import find_analysis
from ..figures.contrasts import contrast
from ..figures.signals import View
from .reading import Span, result_rows
from .signals import has_signal, own_signal


def plot_contrast(
    session: Session,
    study: str,
    by: str | None = None,
    *,
    rt1_min: Span | None = None,
    rt2_s: Span | None = None,
    analysis: int | None = None,
) -> Figure:
    """A volcano plot, over the hits on the reference run."""
    view = View(rt1_min, rt2_s)
    used = find_analysis(session, study, analysis)
    summary = stored_contrast(session, used, by)
    by = summary["contrast"]
    tested = result_rows(session, "v_contrasts", study, analysis, "p_value", "constituent_id", contrast=by)
    if (tested := tested.dropna(subset="p_value")).empty:
        raise NotFoundError(f"No constituent could be tested by {by}. `gcxgc contrast --show left_out` says why.")
    rises = tested["fold_change"] >= 1
    if summary["test"] == "trend":
        sides = np.where(rises, f"Rises with {by}", f"Falls with {by}")
    else:
        sides = ("Higher in " + tested["fold_of"].where(rises, tested["fold_over"])).to_numpy()
    reference = session.get_one(Run, used.reference_run_id)
    backdrop = own_signal(session, reference, "resolved", analysis) if has_signal(session, reference.id) else None
    title = f"{study}: {summary['n_hits']} of {len(tested)} constituents differ by {by} (q < {summary['max_q']:g})"
    return contrast(title, tested.assign(side=sides), backdrop, view)
