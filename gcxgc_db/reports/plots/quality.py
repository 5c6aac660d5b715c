"""Figures that check the processing."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame
from sqlalchemy.orm import Session

from ...errors import NotFoundError
from ...stages.align.images import find_transform
from ...storage.frames import view_frame
from ..figures.quality import alignment_of_run, alignment_summary, drift, evaporation
from .reading import needed_rows, only, quoted, result_rows, run_names

ADD_STANDARDS = "List them in a standards file, then run `gcxgc import` and `gcxgc process {study}`."


def plot_alignment(session: Session, study: str, run: str | None = None, *, analysis: int | None = None) -> Figure:
    """Every run's distance from the reference before and after alignment; or one run's shifts and residuals."""
    rows = needed_rows(session, "v_alignments", study, analysis, "alignments", "Run `gcxgc align {study}`.", "run")
    reference = rows["reference"].iloc[0]
    if (rows := rows[rows["run"] != reference]).empty:
        raise NotFoundError(
            f"Study '{study}' has no run but its reference. Add others, then run `gcxgc import` and "
            f"`gcxgc align {quoted(study)}`."
        )
    if run is None:
        return alignment_summary(f"{study}: alignment to {reference}", rows)
    run = run_names(session, run, study)[1]
    if run == reference:
        raise NotFoundError(f"Run {run} is the reference, which is not shifted. Name another run.")
    transform = find_transform(session, f"{study}/{run}", analysis)[0]
    anchors = needed_rows(
        session,
        "v_anchors",
        study,
        analysis,
        f"anchors in run {run}",
        "`gcxgc align {study}` says why.",
        "anchor",
        run=run,
    )
    ours, theirs = (anchors[[f"{of}rt1_min", f"{of}rt2_s"]].to_numpy(float) for of in ("", "reference_"))
    # In true retention times, or a peak that wraps around in one run would seem to jump by a period.
    shifts = transform.target.unwrap(theirs) - transform.source.unwrap(ours)
    return alignment_of_run(f"{study}: {len(anchors)} anchors from {run} to {reference}", anchors, shifts)


def plot_drift(
    session: Session, study: str | None = None, *, compounds: Sequence[str] = (), analysis: int | None = None
) -> Figure:
    """The standards' raw times and volumes by date and set-up, in one study or in the whole archive.

    Unless `compounds` are named, it shows the added ones, or without any, all standards.
    """
    order = ("acquired", "study", "day", "setup", "run")
    if study is not None:
        rows = needed_rows(session, "v_standards", study, analysis, "standards", ADD_STANDARDS, *order)
    elif analysis is not None:
        raise NotFoundError("Analyses are numbered within a study, so `analysis=` needs one.")
    else:
        rows = view_frame(session, "v_standards", None, order)
    if (rows := rows.dropna(subset="rt1_min")).empty:
        raise NotFoundError(f"No standard has been found in any run. {ADD_STANDARDS.format(study=study or 'STUDY')}")
    added = rows[rows["role"] != "identity"]
    rows = added if len(added) and not compounds else only(rows, "compound", compounds, "standard")
    if rows["acquired"].isna().any():
        rows = rows.sort_values(list(order[1:]))
    rows = _unwrapped(session, rows, analysis)
    return drift(f"{study or 'All studies'}: standards against their medians on the first set-up", rows)


def plot_evaporation(session: Session, study: str, *, runs: Sequence[str] = (), analysis: int | None = None) -> Figure:
    """The evaporation curve of each run, or of some, with the standards that it was fitted to."""
    what = "evaporation standards"
    checks = needed_rows(session, "v_evaporation_checks", study, analysis, what, ADD_STANDARDS, "run", "rt1_min")
    if (checks := checks.dropna(subset="observed_left")).empty:
        raise NotFoundError(f"No run has an evaporation curve. `gcxgc correct {quoted(study)}` says why.")
    checks = only(checks, "run", [run_names(session, run, study)[1] for run in runs], "evaporation curve of run")
    corrections = result_rows(session, "v_corrections", study, analysis, "setup", "run")
    return evaporation(f"{study}: evaporation during sample preparation", checks, corrections)


def _unwrapped(session: Session, standards: DataFrame, analysis: int | None) -> DataFrame:
    """With true retention times, or a standard that comes to wrap around would seem to jump by a period."""

    times = ["rt1_min", "rt2_s"]
    standards = standards.astype(dict.fromkeys(times, float))
    first: dict[str, float] = {}
    for (study, run), own in standards.groupby(["study", "run"], sort=False):
        points = own[times].to_numpy()
        with suppress(NotFoundError):  # Of a run that is not aligned, we only know where they show.
            wrapping = find_transform(session, f"{study}/{run}", analysis)[0].source
            points = wrapping.unwrap(points)
            # A standard that is no anchor may have wrapped unnoticed. Then it is a period from the others' shift.
            shifts = points[:, 1] - [
                first.setdefault(*pair) for pair in zip(own["compound"], points[:, 1], strict=True)
            ]
            if wrapping.period_s:
                turns = np.round((np.sort(shifts)[len(shifts) // 2] - shifts) / wrapping.period_s)
                points = points + np.nan_to_num(turns)[:, None] * wrapping.turn
        standards.loc[own.index, times] = points
    return standards
