"""Fitting each group's decay in each series, and judging the fits."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ...domain.arrays import Ints, Mask
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...methods.kinetics.batch import fit_columns
from ...methods.kinetics.grades import Grades
from ...methods.kinetics.intervals import half_life
from ...methods.kinetics.screening import dt50_bands
from ...methods.peaks.regions import carbon_numbers, families_of
from ...models.kinetics import FitBasis, KineticFit, RivalFit
from ..balance.plan import alkanes
from ..track.anchors import resolve_rulings
from ..track.rulings import Ruling
from . import filters
from .evidence import Evidence, Selection, fitted_series, runs_for
from .mass import Totals, store_balance
from .names import own_carbon_numbers
from .series import FittedSeries


@dataclass(frozen=True)
class Judged:
    """A series' fits with the filters' findings, and its masses."""

    series: FittedSeries
    grades: Grades
    flags: dict[str, Mask]
    samples: Totals
    sterile: Totals
    odd_runs: list[RunFacts]


def refit(context: Context, task: Task, basis: str) -> None:
    """Compute and store the results. Of names and classes it may use only what `names.py` allows for."""
    evidence = Evidence.read(context)
    if not len(evidence.groups.ids):
        with context.commit(task) as step:
            step.warn(
                f"No peak could be tracked, so nothing is fitted. Check the reference, {context.study.reference.name}."
            )
        return
    names = fitted_series(context.study)
    results = [_judge(context, evidence, FittedSeries.fit(context, evidence, name)) for name in names]
    with context.commit(task) as step:
        step.insert(FitBasis, digest=[basis])
        rulings = resolve_rulings(context, task, step)
        for warning in dict.fromkeys(text for judged in results for text in _warnings(evidence, judged)):
            step.warn(warning)
        for judged in results:
            verdicts = _verdicts(judged, evidence.groups.ids, rulings)
            _store_fits(step, evidence, judged, verdicts)
            store_balance(step, judged.series, verdicts["accepted"], judged.samples, judged.sterile)


def _judge(context: Context, evidence: Evidence, series: FittedSeries) -> Judged:
    odd_runs = filters.odd_runs(evidence, series)
    flags = filters.flags(evidence, series, odd_runs)
    return Judged(
        series,
        filters.grades(evidence, series, filters.rejections(context, evidence, series), flags),
        flags,
        Totals.read(context, series.samples),
        Totals.read(context, Selection.of(evidence, "sterile", series.name)),
        odd_runs,
    )


def _verdicts(judged: Judged, group_ids: Ints, rulings: list[tuple[int, Ruling]]) -> dict[str, Any]:
    """The grade decides, unless an analyst has. A later ruling overrides an earlier one."""
    accepted = np.asarray(judged.grades.grade != "unreliable")
    reason = np.where(accepted, np.array(None), judged.grades.reason)
    note = np.full(len(group_ids), None, object)
    for group_id, ruling in rulings:
        row = np.flatnonzero(group_ids == group_id)[0]
        if ruling.series not in (None, judged.series.name):
            continue
        if ruling.action == "annotate":
            note[row] = "; ".join(filter(None, [note[row], ruling.value]))
        else:
            accepted[row], reason[row] = ruling.action == "accept", f"{ruling.action}ed by the analyst: {ruling.reason}"
    raised = np.array(list(judged.flags.values())).T.tolist()
    flags = ["; ".join(compress(judged.flags, mine)) or None for mine in raised]
    return {"accepted": accepted, "reason": reason, "note": note, "flags": flags}


def _store_fits(step: OpenStep, evidence: Evidence, judged: Judged, verdicts: dict[str, Any]) -> None:
    series, balance, ids = judged.series, evidence.study.method.balance, evidence.groups.ids
    fits, rivals, rival_of = series.outcome.chosen, series.outcome.rivals, series.outcome.rival_of
    band, band_from = dt50_bands(fits.dt50_days, balance.dt50_bands_days, series.length_days)
    carbons = carbon_numbers(evidence.placed[:, 0], {n: s.rt1_min for n, s in alkanes(evidence.study).items()})
    step.insert(
        KineticFit,
        group_id=ids,
        series=series.name,
        initial_volume=fits.initial,
        **fit_columns(fits, series.observed),
        **series.outcome.alternative_columns(),
        **verdicts,
        grade=judged.grades.grade,
        grade_reason=judged.grades.reason,
        is_product=series.is_product,
        abiotic_loss_percent=100 * series.abiotic_loss,
        abiotic_dt50_days=half_life(series.abiotic_rate),
        is_abiotic=judged.flags[filters.ABIOTIC],
        first_day_volume=series.start,
        mass_percent=series.start * judged.samples.percent_per_volume,
        family=families_of(evidence.placed, balance.families),
        family_carbon_number=own_carbon_numbers(evidence.study, evidence.groups, evidence.placed),
        carbon_number=[int(each) if each > 0 else None for each in carbons],
        dt50_band=band,
        dt50_band_from_days=band_from,
    )
    columns = fit_columns(rivals, series.observed.take(rival_of))
    step.insert(RivalFit, group_id=ids[rival_of], series=series.name, initial_volume=rivals.initial, **columns)


def _warnings(evidence: Evidence, judged: Judged) -> Iterator[str]:
    study, series = evidence.study, judged.series
    runs, mine, days = study.included_runs, runs_for(study, "sample", series.name), series.observed.days
    if len(days) < 2:
        yield f"The usable samples{series.of} do not cover two days, so nothing is fitted to them."
        return
    if undated := [run.name for run in mine if run.day is None]:
        yield f"These samples have no day and are not fitted: {', '.join(undated)}."
    if odd := [f"{run.name} (day {run.day:g})" for run in judged.odd_runs]:
        yield (
            f"These samples{series.of} contradict the others, and every DT50 rests on them: {', '.join(odd)}. "
            "Many constituents differ between replicates, or rise with time. "
            "Check their days, files and markers; `gcxgc decision exclude` leaves a run out."
        )
    if days[0] > 0:
        yield f"The usable samples{series.of} begin on day {days[0]:g}, so what was lost before then is not seen."
    if filters.lacks_common_scale(evidence, series):
        yield (
            f"The samples{series.of} ran on several set-ups, or are partly peak tables, "
            "and no marker links their gains, so no DT50 is accepted."
        )
    if not evidence.is_normalised:
        yield (
            "Nothing normalises the runs, so any change in the injected amount passes for decay. "
            "Give a standard the role marker, or name one in correct.markers."
        )
    if filters.mixes_detectors(series):
        yield f"The samples{series.of} were measured with different detectors, whose responses no marker can match."
    dated = {r.name for s in fitted_series(study) for r in runs_for(study, "sterile", s) if r.day is not None}
    if idle := [run.name for run in runs if run.kind == "sterile" and run.name not in dated]:
        yield f"These sterile controls are not used, because they lack a day or a fitted series: {', '.join(idle)}."
    blanks = [run for run in runs if run.kind == "blank"]
    if blanks and not runs_for(study, "blank", series.name):
        yield f"The samples{series.of} have no blank. One whose series is left empty serves all series."
    if unused := [r.name for r in blanks if r.id not in evidence.transforms or r.id not in evidence.corrections]:
        yield f"These blanks are not aligned or not corrected, so the blank filter does without: {', '.join(unused)}."
