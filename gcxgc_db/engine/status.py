"""What is stale, and why."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from ..errors import GcxgcError
from ..models.catalog import Study
from ..models.steps import AnalysisStep, Step
from ..storage.decisions import decisions_not_applied
from ..storage.lookup import current_analysis
from .changes import as_text, changes
from .order import STAGES
from .planning import finished_steps, plan_study
from .tasks import Task

REASONS_SHOWN = 3
LONGEST_VALUE_SHOWN = 24


class StageStatus(NamedTuple):
    """How one stage of a study's current analysis compares with what its facts and method now call for."""

    study: str
    stage: str
    state: str
    steps: int
    to_compute: int
    reason: str | None


def study_status(session: Session, study: Study) -> Iterator[StageStatus]:
    """One entry per stage that is planned or skipped, and one per decision that no longer applies."""
    plan, finished = plan_study(session, study), finished_steps(session, study.id)
    analysis = current_analysis(session, study.id)
    used = select(Step).join(AnalysisStep).where(AnalysisStep.analysis_id == (analysis.id if analysis else None))
    current = {(step.stage, step.run_id): step for step in session.scalars(used)}
    in_use = {step.input_hash for step in current.values()}
    for stage in STAGES:
        tasks = plan.of_stage(stage)
        if stale := [task for task in tasks if task.hash not in in_use]:
            reasons = [reason for task in stale for reason in _why(task, current.get((stage, task.run_id)), in_use)]
            reason = _summary(reasons) if any(key[0] == stage for key in current) else "not run yet"
            missing = sum(task.hash not in finished for task in stale)
            yield StageStatus(study.name, stage, "stale", len(tasks), missing, reason)
        elif any(key[0] == stage and key not in plan.tasks for key in current):
            yield StageStatus(study.name, stage, "stale", len(tasks), 0, "it has results that no longer apply")
        elif tasks:
            yield StageStatus(study.name, stage, "up to date", len(tasks), 0, None)
        elif stage in plan.skipped:
            yield StageStatus(study.name, stage, "skipped", 0, 0, plan.skipped[stage])
    for sentence in decisions_not_applied(session, study.name):
        yield StageStatus(study.name, "decisions", "not applied", 0, 0, sentence)


def staleness(session: Session, study: Study) -> str | None:
    """What to tell whoever reads a study's current results, if they may not be up to date."""
    try:
        stale = [each for each in study_status(session, study) if each.state == "stale"]
    except GcxgcError as error:
        return f"Whether these results are up to date cannot be told. {error}"
    if not stale:
        return None
    stages = ", ".join(each.stage for each in stale)
    return f"These results are not up to date ({stale[0].reason}). Stages to run: {stages}."


def _why(task: Task, used: Step | None, in_use: set[str]) -> list[str]:
    if used is None:
        return [f"{task.run_name} is new"]
    reasons = ["its algorithm was revised"] if used.revision != task.revision else []
    for key, old, new in (*changes(used.parameters, task.parameters), *changes(used.inputs, task.inputs)):
        short = all(value is not None and len(str(value)) <= LONGEST_VALUE_SHOWN for value in (old, new))
        reasons.append(f"{key}: {as_text(old)} → {as_text(new)}" if short else f"{key.partition('.')[0]} changed")
    followed = [need.stage for need in task.needs if need.hash not in in_use and need.stage != task.stage]
    return reasons or [f"follows {stage}" for stage in followed] or ["the runs that it uses have changed"]


def _summary(reasons: list[str]) -> str:
    distinct = list(dict.fromkeys(reasons))
    hidden = len(distinct) - REASONS_SHOWN
    return "; ".join(distinct[:REASONS_SHOWN]) + (f"; and {hidden} more" if hidden > 0 else "")
