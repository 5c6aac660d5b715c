"""Planning a whole study, and comparing the plan with what the archive has."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from ..models.catalog import Study
from ..models.steps import Analysis, AnalysisStep, Step
from .facts import read_facts
from .order import MAIN_STAGES, STAGES, stage_module
from .tasks import Plan


def plan_study(
    session: Session,
    study: Study,
    overrides: Mapping[str, Any] | None = None,
    also: Iterable[str] = (),
    asked: object = None,
) -> Plan:
    """Every step that an up-to-date analysis needs, with the optional stages that are in use or named in `also`."""
    planned = Plan(read_facts(session, study, overrides), session, asked)
    wanted = {*MAIN_STAGES, *also, *stages_in_use(session, study.id), *planned.study.method.model_fields_set}
    for stage in STAGES:
        if stage in wanted:
            stage_module(stage, "plan").plan(planned)
    return planned


def still_holds(plan: Plan, session: Session, stage: str) -> bool:
    """Whether a stage that plans by earlier results, and now has more of them, would plan the same tasks again."""
    earlier = STAGES[: STAGES.index(stage)]
    tasks = {key: task for key, task in plan.tasks.items() if task.stage in earlier}
    again = Plan(plan.study, session, plan.asked, tasks)
    stage_module(stage, "plan").plan(again)
    return [task.hash for task in again.of_stage(stage)] == [task.hash for task in plan.of_stage(stage)]


def stages_in_use(session: Session, study_id: int) -> set[str]:
    """The stages of which a study's current analysis has results."""
    stages = select(AnalysisStep.stage).join(Analysis).where(Analysis.study_id == study_id, Analysis.is_current)
    return set(session.scalars(stages.distinct())).intersection(STAGES)


def finished_steps(session: Session, study_id: int) -> dict[str, int]:
    """The ids of a study's steps, by input hash."""
    return {
        row.input_hash: row.id for row in session.execute(select(Step.input_hash, Step.id).filter_by(study_id=study_id))
    }
