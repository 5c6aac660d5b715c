"""Recording analyses, and choosing the current one."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from ..models.catalog import Study
from ..models.steps import PARTS, Analysis, AnalysisRun, AnalysisStep, Step, StepNeed
from .tasks import Plan, as_json, hash_of


def record_analysis(
    session: Session, plan: Plan, finished: Mapping[str, int], overrides: Mapping[str, Any]
) -> Analysis:
    """The analysis made of the plan's finished steps, new unless an equal one exists; current unless a trial."""
    study = plan.study
    tasks = [task for task in plan.tasks.values() if task.hash in finished]
    content_hash = _content_hash(plan, finished)
    analysis = session.scalar(select(Analysis).filter_by(study_id=study.id, content_hash=content_hash))
    if analysis is None:
        from ..storage.bulk import insert_columns  # It loads NumPy.

        steps = [(finished[task.hash], task.stage, task.run_id) for task in tasks]
        steps += _parts_of(session, [finished[task.hash] for task in tasks if task.run_id is None])
        counter = session.get_one(Study, study.id)
        counter.last_analysis += 1
        analysis = Analysis(
            study_id=study.id,
            number=counter.last_analysis,
            content_hash=content_hash,
            n_steps=len(steps),
            reference_run_id=study.reference.id,
            positions_run_id=study.positions_in.id,
            method=as_json(study.method),
            overrides=as_json(overrides),
            runs=[AnalysisRun(run_id=run.id, **run.design) for run in study.runs],
        )
        session.add(analysis)
        session.flush()
        insert_columns(
            session,
            AnalysisStep,
            analysis_id=analysis.id,
            step_id=[step_id for step_id, _, _ in steps],
            stage=[stage for _, stage, _ in steps],
            run_id=[run_id for _, _, run_id in steps],
        )
    if not overrides:
        make_current(session, analysis)
    return analysis


def unchanged_analysis(session: Session, plan: Plan, finished: Mapping[str, int]) -> Analysis | None:
    """The current analysis, if it is the one that `record_analysis` would give."""
    same = select(Analysis).filter_by(study_id=plan.study.id, content_hash=_content_hash(plan, finished))
    return session.scalar(same.where(Analysis.is_current))


def _content_hash(plan: Plan, finished: Mapping[str, int]) -> str:
    study = plan.study
    hashes = sorted(task.hash for task in plan.tasks.values() if task.hash in finished)
    design = {run.name: run.design for run in study.runs}
    frames = [study.reference.name, study.positions_in.name]
    return hash_of([hashes, design, frames, as_json(study.method.region)])


def _parts_of(session: Session, step_ids: list[int]) -> list[tuple[int, str, int | None]]:
    needed = select(StepNeed.needed_step_id).where(StepNeed.step_id.in_(step_ids))
    parts = select(Step.id, Step.stage, Step.run_id).where(Step.id.in_(needed), Step.stage.in_(PARTS))
    return [(part.id, part.stage, part.run_id) for part in session.execute(parts.order_by(Step.id))]


def make_current(session: Session, analysis: Analysis) -> None:
    """Let the views show an analysis."""
    if not analysis.is_current:
        session.execute(
            update(Analysis).filter_by(study_id=analysis.study_id, is_current=True).values(is_current=False)
        )
        analysis.is_current = True
