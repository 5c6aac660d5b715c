"""Recording analyses, and choosing the current one."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from ..models.catalog import Study
from ..models.steps import Analysis, AnalysisRun, AnalysisStep
from .tasks import Plan, as_json, hash_of


def record_analysis(
    session: Session, plan: Plan, finished: Mapping[str, int], overrides: Mapping[str, Any]
) -> Analysis:
    """The analysis made of the plan's finished steps, new unless an equal one exists; current unless a trial."""
    study = plan.study
    tasks = [task for task in plan.tasks.values() if task.hash in finished]
    design = {run.name: run.design for run in study.runs}
    frames = [study.reference.name, study.positions_in.name]
    content_hash = hash_of([sorted(task.hash for task in tasks), design, frames, as_json(study.method.region)])
    analysis = session.scalar(select(Analysis).filter_by(study_id=study.id, content_hash=content_hash))
    if analysis is None:
        counter = session.get_one(Study, study.id)
        counter.last_analysis += 1
        analysis = Analysis(
            study_id=study.id,
            number=counter.last_analysis,
            content_hash=content_hash,
            n_steps=len(tasks),
            reference_run_id=study.reference.id,
            positions_run_id=study.positions_in.id,
            method=as_json(study.method),
            overrides=as_json(overrides),
            steps=[AnalysisStep(step_id=finished[task.hash], stage=task.stage, run_id=task.run_id) for task in tasks],
            runs=[AnalysisRun(run_id=run.id, **run.design) for run in study.runs],
        )
        session.add(analysis)
        session.flush()
    if not overrides:
        make_current(session, analysis)
    return analysis


def make_current(session: Session, analysis: Analysis) -> None:
    """Let the views show an analysis."""
    if not analysis.is_current:
        session.execute(
            update(Analysis).filter_by(study_id=analysis.study_id, is_current=True).values(is_current=False)
        )
        analysis.is_current = True
