"""Calibrating each set-up, and quantifying the samples that were run on it."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd
from sqlalchemy import select

from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...errors import InputError
from ...models.amounts import Amount, Calibration, CalibrationPoint, ClassShare, InternalStandardCheck, Recovery
from ...models.catalog import Sample
from ...parameters.region import Region
from ...storage.bulk import insert_columns
from ...storage.lookup import find_setup
from ...storage.upsert import compound_ids
from .calibrating import Calibrated, SetupCalibration, calibrate
from .columns import RunColumns, StandardColumns, read_columns
from .composition import class_totals, sample_composition
from .injections import Injection, read_injection
from .measuring import measure, recoveries


def work(context: Context, tasks: list[Task]) -> None:
    """Store curves, amounts and composition. Samples are read one at a time, to bound memory."""
    study = context.study
    run_columns, standard_columns = read_columns(study)
    runs = [run for run in study.included_runs if run.kind != "bridge"]
    totals: dict[str, pd.DataFrame] = {}
    with context.commit(tasks[0]) as step:
        for setup in sorted({run.setup for run in runs}):
            on_setup = [run for run in runs if run.setup == setup]
            totals |= _quantify_setup(context, step, on_setup, run_columns, standard_columns)
        for sample in sorted({run.sample for run in runs if run.name in totals}):
            own = [run.name for run in runs if run.sample == sample and run.name in totals]
            _store_composition(context, step, sample, [totals[n] for n in own], [run_columns[n] for n in own])


def _quantify_setup(
    context: Context,
    step: OpenStep,
    runs: list[RunFacts],
    columns: Mapping[str, RunColumns],
    standards: Mapping[str, StandardColumns],
) -> dict[str, pd.DataFrame]:
    """Store the curves and amounts of one set-up, and return each run's class totals."""
    study = context.study
    setup = runs[0].setup
    totals: dict[str, pd.DataFrame] = {}
    known, blanks = (
        [read_injection(context, run, columns[run.name]) for run in runs if run.kind == kind]
        for kind in ("standard", "blank")
    )
    has_blanks = any(run.kind == "blank" for run in study.included_runs)
    batches = sorted({columns[run.name].batch for run in runs}, key=lambda batch: batch or "")
    calibration = calibrate(study, standards, known, blanks, batches)
    if not any(each.calibrants for each in calibration.batches.values()):
        step.warn(f"Set-up {setup} has no calibration, so its runs have volumes per class but no amounts.")
    for warning in calibration.warnings:
        step.warn(warning)
    stored = _store_curves(step, setup, calibration, study.method.quantify.amount_unit)
    _store_internal_standards(step, setup, calibration)
    for run in runs:
        if run.kind == "standard":
            continue
        injection = read_injection(context, run, columns[run.name])
        calibrated = calibration.batches[injection.columns.batch]
        curve_ids = {each.compound: stored[each.compound, each.batch] for each in calibrated.calibrants}
        applicable = [blank for blank in blanks if run.kind != "blank" and blank.columns.covers(injection.columns)]
        amounts = measure(injection, calibrated, applicable, study.method.quantify)
        ids = {
            column: [curve_ids.get(name) for name in amounts.pop(names)]
            for column, names in (("calibration_id", "standard"), ("alkane_calibration_id", "alkane"))
        }
        step.insert(Amount, **ids, **{str(name): values.to_numpy() for name, values in amounts.items()})
        _store_recoveries(step, injection, calibrated)
        _warn_of_missing_standards(step, injection, calibrated)
        if study.method.region != Region() and injection.peaks.aligned_rt1_min.isna().any():
            step.warn(f"Run {run.name} is not aligned, so the region was applied to its own retention times.")
        if has_blanks and calibrated.calibrants and run.kind != "blank" and not applicable:
            step.warn(f"No blank has the set-up and batch of run {run.name}, so nothing was subtracted.")
        totals[run.name] = class_totals(amounts)
    return totals


def _store_curves(
    step: OpenStep, setup: str, calibration: SetupCalibration, unit: str
) -> dict[tuple[str, str | None], int]:
    """Store each curve with its points, and return its id by compound and batch."""
    calibrants = calibration.curves
    ids = {}
    names = (name for each in calibrants for name in (each.compound, each.internal_standard) if name)
    compounds, setup_id = compound_ids(step.session, names), find_setup(step.session, setup).id
    for each in calibrants:
        numbers = asdict(each.line) | dict(zip(("rt1_min", "rt2_s"), each.position.tolist(), strict=True))
        numbers |= {"lod": each.limits.lod, "loq": each.limits.loq, "error_percent": each.error_percent}
        row = Calibration(
            step_id=step.id,
            setup_id=setup_id,
            compound_id=compounds[each.compound],
            internal_standard_id=compounds.get(each.internal_standard or ""),
            compound_class=each.compound_class,
            family=each.family,
            amount_unit=unit,
            is_poor=each.is_poor,
            batch=each.batch,
            form=each.curve.form,
            coefficients=list(each.curve.coefficients),
            n_levels=each.n_levels,
            min_amount=each.curve.min_amount,
            max_amount=each.curve.max_amount,
            lod_from=each.limits.lod_from,
            **{name: None if np.isnan(value) else value for name, value in numbers.items()},
        )
        step.session.add(row)
        step.session.flush()
        ids[each.compound, each.batch] = row.id
        stored = ("run_id", "nominal_amount", "area_ratio", "deviation_percent", "check_failed")
        points = {name: [getattr(point, name) for point in each.points] for name in stored}
        is_check = [point.columns.check for point in each.points]
        insert_columns(step.session, CalibrationPoint, calibration_id=row.id, is_check=is_check, **points)
    return ids


def _store_internal_standards(step: OpenStep, setup: str, calibration: SetupCalibration) -> None:
    checked = calibration.internal_standards
    compounds = compound_ids(step.session, (each.compound for each in checked))
    facts = ("n_runs", "n_found", "rsd_percent", "is_stable", "is_dropped")
    step.insert(
        InternalStandardCheck,
        setup_id=find_setup(step.session, setup).id,
        compound_id=[compounds[each.compound] for each in checked],
        **{name: [getattr(each, name) for each in checked] for name in facts},
    )


def _store_recoveries(step: OpenStep, run: Injection, calibrated: Calibrated) -> None:
    compounds = compound_ids(step.session, (spike.compound for spike in calibrated.spikes))
    step.insert(
        Recovery,
        run_id=run.run.id,
        compound_id=[compounds[spike.compound] for spike in calibrated.spikes],
        spiked_amount=[spike.amount for spike in calibrated.spikes],
        recovery_percent=100 * recoveries(run, calibrated),
    )


def _warn_of_missing_standards(step: OpenStep, run: Injection, calibrated: Calibrated) -> None:
    needed = {each.internal_standard for each in calibrated.calibrants} | {each.compound for each in calibrated.spikes}
    if missing := sorted(name for name in needed if name and np.isnan(run.volume_of(name))):
        outcome = "The peaks that depend on them have no amount."
        if run.run.kind == "blank":
            outcome = "It is subtracted as if they were as in the calibration runs, and fully recovered."
        step.warn(f"Run {run.run.name} lacks {', '.join(missing)}. {outcome}")


def _store_composition(
    context: Context, step: OpenStep, sample: str, totals: list[pd.DataFrame], columns: list[RunColumns]
) -> None:
    parameters = context.study.method.quantify
    units = {each.concentration_unit(parameters.amount_unit) for each in columns}
    if len(units) > 1:
        raise InputError(f"Sample sheet: the runs of sample {sample} differ in `sample_unit`, or some lack a size.")
    table = sample_composition(totals)
    step.insert(
        ClassShare,
        sample_id=step.session.scalar(select(Sample.id).filter_by(study_id=context.study.id, name=sample)),
        compound_class=list(table.index),
        amount_unit=parameters.amount_unit,
        concentration_unit=units.pop(),
        **{str(name): values.to_numpy() for name, values in table.items()},
    )
