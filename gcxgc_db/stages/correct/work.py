"""Fitting evaporation and normalising to the markers."""

from dataclasses import replace

import numpy as np

from ...engine.context import Context
from ...engine.parts import part_of, with_parts
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...models.corrections import CorrectedPeak, CorrectedStandard, Correction, MarkerCheck
from ...models.steps import CORRECT_PART
from ...storage.corrections import read_found_standards
from ...storage.peaks import read_peaks
from ...storage.upsert import compound_ids
from .evaporation import correct_evaporation
from .markers import Check, check_markers, conserved_markers, normalise
from .state import RunState, State
from .volumes import best_volumes


def work(context: Context, tasks: list[Task]) -> None:
    """Store each run's constants, the checks on them, and its peaks' corrected volumes."""
    study = context.study
    searches = [context.step_id("identify", run) for run in study.included_runs]
    with context.database.reading() as session:
        found = read_found_standards(session, searches, [standard.compound for standard in study.standards])
    is_basis = np.array([run.name not in tasks[0].inputs["added_since_atlas"] for run in study.included_runs])
    state = State(study, replace(found, volume=best_volumes(context, found, is_basis)), is_basis)
    correct_evaporation(state)
    checks = check_markers(state)
    if markers := conserved_markers(state, checks):
        normalise(state, markers)
    parts = [_corrected_peaks(context, tasks[0], run) for run in state.runs if not run.reason]
    with context.commit(with_parts(tasks[0], parts)) as step:
        for warning in state.warnings:
            step.warn(warning)
        for reason in dict.fromkeys(run.reason for run in state.runs if run.reason):
            names = ", ".join(run.facts.name for run in state.runs if run.reason == reason)
            step.warn(f"These runs cannot be corrected and are left out of the fits, because {reason}: {names}.")
        _store_runs(step, state.runs)
        _store_checks(step, state, checks, markers)


def _corrected_peaks(context: Context, task: Task, run: RunState) -> Task:
    """The finished part that holds them."""
    part = part_of(context.plan, task, CORRECT_PART, run.facts, {"correction": run.correction})
    if part.hash not in context.finished:
        ids, peaks = context.read_once(read_peaks, "detect", run.facts)
        with context.commit(part) as step:
            step.insert(CorrectedPeak, peak_id=ids, volume=peaks.volume * run.correction.factor(peaks.rt1_min))
    return part


def _store_runs(step: OpenStep, runs: list[RunState]) -> None:
    corrections = [None if run.reason else run.correction for run in runs]
    step.insert(
        Correction,
        run_id=[run.facts.id for run in runs],
        evaporation_k1=[each and each.k1 for each in corrections],
        evaporation_k2_per_min=[each and each.k2_per_min for each in corrections],
        evaporation_misfit_percent=[run.misfit_percent for run in runs],
        extrapolated_before_min=[None if run.reason else run.extrapolated_before_min for run in runs],
        normalisation_factor=[each and each.normalisation for each in corrections],
        normalised_to=[run.normalised_to for run in runs],
        reason=[run.reason for run in runs],
    )


def _store_checks(step: OpenStep, state: State, checks: list[Check], markers: list[str]) -> None:
    found = state.found.peak_ids > 0
    step.insert(
        CorrectedStandard,
        found_standard_id=state.found.ids[found],
        volume=state.found.volume[found],
        observed_left=state.observed_left[found],
        fitted_left=np.where(np.isfinite(state.observed_left), state.left(), np.nan)[found],
        corrected_volume=state.corrected()[found],
        is_used=state.used[found],
    )
    ids = compound_ids(step.session, (standard.compound for standard in state.study.standards))
    step.insert(
        MarkerCheck,
        series=[check.series for check in checks],
        marker_id=[ids[check.marker] for check in checks],
        against_id=[ids[check.against] for check in checks],
        n_runs=[check.trend.n_runs for check in checks],
        rsd_percent=[check.trend.rsd_percent for check in checks],
        change_percent=[check.trend.change_percent for check in checks],
        is_declining=[check.is_declining for check in checks],
        is_used=[check.marker in markers for check in checks],
    )
