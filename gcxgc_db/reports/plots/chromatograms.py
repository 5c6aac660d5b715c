"""Figures of chromatograms."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from matplotlib.figure import Figure
from pandas import DataFrame
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...domain.artefacts import Artefact
from ...errors import InputError, NotFoundError, suggestion
from ...models.catalog import Run
from ...models.steps import AnalysisRun
from ...stages.detect.chromatograms import open_channel
from ...stages.detect.peak_lists import peak_frame
from ...storage.artefacts import read_artefacts
from ...storage.frames import view_frame
from ...storage.lookup import find_analysis, find_run, step_in
from ..figures import chromatograms as draw
from ..figures.signals import View
from . import signals
from .reading import Span, analysis_or_none, quoted

log = logging.getLogger(__name__)

MOST_DAYS = 36


def plot_chromatogram(
    session: Session,
    run: str,
    kind: str | Sequence[str] = (),
    *,
    peaks: bool = False,
    regions: bool = False,
    anchors: bool = False,
    artefacts: bool = False,
    channel: str | None = None,
    ions: Sequence[float] = (),
    mz_tolerance: float | None = None,
    rt1_min: Span | None = None,
    rt2_s: Span | None = None,
    max_signal: float | None = None,
    linear: bool = False,
    analysis: int | None = None,
) -> Figure:
    """A run in its own frame: `raw`, `baseline`, `corrected` (the default) or `resolved`, or several in panels.

    A 1D run is a line, and a run that has only a peak table is drawn from that. `peaks` marks the artefacts too.
    """
    kinds, view = [kind] if isinstance(kind, str) else list(kind), View(rt1_min, rt2_s, max_signal, linear)
    for name in kinds:
        if name not in draw.KINDS:
            raise InputError(f"There is no kind of chromatogram '{name}'. {suggestion(name, draw.KINDS)}")
    found = find_run(session, run)
    title = signals.label(found)
    if kinds or artefacts or channel or len(ions):
        signals.require_signal(session, found)
    has_signal = signals.has_signal(session, found.id)
    listed = run_peaks(session, found, analysis) if peaks or not has_signal else None
    marks = draw.Overlays(listed if peaks else None, _anchors(session, found, analysis) if anchors else None)
    if listed is not None and not has_signal:
        span = listed["rt1_min"].min(), listed["rt1_min"].max() + 0.01
        areas = signals.regions_in(session, found, rt1_min or span, analysis) if regions else None
        return draw.peak_table(title, listed, signals.period_of(found), replace(marks, regions=areas), view)
    recognised = _artefacts(session, found, analysis) if peaks or artefacts else ()
    if artefacts and recognised is None:
        raise NotFoundError(f"Run {found.name} is not processed yet. Run `gcxgc process {quoted(found.study.name)}`.")
    marks = replace(marks, artefacts=recognised or ())
    opened = open_channel(session, title, channel, ions, mz_tolerance, analysis)
    shown = {name: signals.signal_of(opened, name) for name in kinds or ["corrected"]}
    stored = opened.chromatogram
    span = stored.start_s / 60, stored.end_s / 60
    areas = signals.regions_in(session, found, rt1_min or span, analysis) if regions else None
    title += f", m/z {' + '.join(f'{mz:g}' for mz in ions)}" if len(ions) else f", {channel}" if channel else ""
    return draw.chromatogram(title, shown, stored.unit or "a.u.", replace(marks, regions=areas), view)


def plot_time_series(
    session: Session,
    study: str,
    *,
    series: str | None = None,
    days: Sequence[float] = (),
    rt1_min: Span | None = None,
    rt2_s: Span | None = None,
    max_signal: float | None = None,
    linear: bool = False,
    analysis: int | None = None,
) -> Figure:
    """The mean of each day's samples, aligned, corrected for evaporation and normalised, all on one scale."""
    view, shown = View(rt1_min, rt2_s, max_signal, linear), {}
    series, by_day = sampled_days(session, study, series, analysis)
    for day in days:
        if day not in by_day:
            choices = ", ".join(f"{each:g}" for each in by_day)
            raise NotFoundError(f"No usable sample is from day {day:g}. Choose from: {choices}.")
    by_day = {day: runs for day, runs in by_day.items() if not len(days) or day in days}
    if len(by_day) > MOST_DAYS:
        raise InputError(f"{len(by_day)} days are too many for one figure. Choose up to {MOST_DAYS} with `days=`.")
    everything = [run for runs in by_day.values() for run in runs]
    if not any(signals.has_signal(session, run.id) for run in everything):
        signals.require_signal(session, everything[0])
    corrections, label = signals.corrections_of(session, everything, analysis)
    for day, runs in by_day.items():
        if runs := [run for run in runs if signals.has_signal(session, run.id)]:
            each = (signals.in_reference(session, r, "corrected", analysis, corrections[r.id]) for r in runs)
            count = "1 run" if len(runs) == 1 else f"mean of {len(runs)} runs"
            shown[f"Day {day:g} ({count})"] = signals.mean_signal(each)
    return draw.time_series(f"{study}: {series or 'samples'} by day, aligned", shown, label, view)


def plot_difference(
    session: Session,
    run: str,
    other: str,
    *,
    rt1_min: Span | None = None,
    rt2_s: Span | None = None,
    max_signal: float | None = None,
    linear: bool = False,
    analysis: int | None = None,
) -> Figure:
    """A run less another of its study, both aligned, corrected for evaporation and normalised."""
    view = View(rt1_min, rt2_s, max_signal, linear)
    first = find_run(session, run)
    study = first.study.name
    runs = first, find_run(session, other, study)
    corrections, label = signals.corrections_of(session, runs, analysis)
    ours, theirs = (signals.in_reference(session, each, "corrected", analysis, corrections[each.id]) for each in runs)
    change, names = replace(ours, values=ours.values - theirs.values), (runs[0].name, runs[1].name)
    return draw.difference(f"{study}: {names[0]} − {names[1]}", change, names, f"Difference in {label.lower()}", view)


def run_peaks(session: Session, run: Run, analysis: int | None) -> DataFrame:
    """A run's rows of `v_peaks`, which must be some."""
    study = run.study.name
    if (peaks := peak_frame(session, study, f"{study}/{run.name}", analysis)).empty:
        raise NotFoundError(f"Run {run.name} has no peaks. If it is new, run `gcxgc process {quoted(study)}`.")
    return peaks


def sampled_days(
    session: Session, study: str, series: str | None, analysis: int | None
) -> tuple[str | None, dict[float, list[Run]]]:
    """A series, or the only one, and for each of its days the sample runs that are aligned and corrected."""
    used, facts = find_analysis(session, study, analysis), AnalysisRun
    dated = select(facts, Run).join(Run).where(facts.analysis_id == used.id, facts.kind == "sample", ~facts.is_excluded)
    rows = session.execute(dated.where(facts.day.is_not(None)).order_by(facts.day, Run.name)).all()
    aligned = set(view_frame(session, "v_alignments", used, is_aligned=True)["run"])
    uncorrected = set(view_frame(session, "v_corrections", used).dropna(subset="reason")["run"])
    usable = [(fact, run) for fact, run in rows if run.name in aligned - uncorrected]
    if not usable:
        raise NotFoundError(
            f"Study '{study}' has no aligned samples with a day. Fill the column `day` of the sample sheet, then run "
            f"`gcxgc import` and `gcxgc process {quoted(study)}`."
        )
    known = {fact.series or "" for fact, _ in usable}
    if series is None and len(known) > 1:
        choices = ", ".join(quoted(name) for name in sorted(known))
        raise InputError(f"Study '{study}' has several series. Name one with `series=`: {choices}.")
    if series is not None and series not in known:
        raise NotFoundError(f"Study '{study}' has no series '{series}' with days. {suggestion(series, known)}")
    series = (known.pop() if series is None else series) or None
    by_day: dict[float, list[Run]] = {}
    for fact, run in rows:
        if fact.series == series and (fact, run) in usable:
            by_day.setdefault(fact.day or 0.0, []).append(run)
        elif fact.series == series:
            log.warning("Run %s is left out, since it could not be aligned or corrected.", run.name)
    return series, by_day


def _artefacts(session: Session, run: Run, analysis: int | None) -> tuple[Artefact, ...] | None:
    """None if detection has not run yet."""
    used = analysis_or_none(session, run.study.name, analysis)
    step_id = used and step_in(session, used, "detect", run.id)
    return read_artefacts(session, step_id) if step_id else None


def _anchors(session: Session, run: Run, analysis: int | None) -> DataFrame:
    used = find_analysis(session, run.study.name, analysis)
    if run.id == used.reference_run_id:
        partners = view_frame(session, "v_anchors", used)[["reference_rt1_min", "reference_rt2_s"]]
        anchors = partners.set_axis(["rt1_min", "rt2_s"], axis=1).drop_duplicates()
    else:
        anchors = view_frame(session, "v_anchors", used, run=run.name)
    if anchors.empty:
        raise NotFoundError(f"Run {run.name} has no anchors. `gcxgc align {quoted(run.study.name)}` says why.")
    return anchors
