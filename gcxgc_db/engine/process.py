"""Bringing a study up to date, as make would: reuse every step whose hash is unchanged, and run the rest."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, suggestion
from ..storage.database import Database
from ..storage.lookup import find_study
from .analyses import record_analysis, unchanged_analysis
from .kept import Kept
from .order import MAIN_STAGES, STAGES, stage_module
from .planning import finished_steps, plan_study, stages_in_use, still_holds
from .tasks import Plan, Task

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Goal:
    """What is to be brought up to date; see `process_study`."""

    study: str
    stage: str | None = None
    overrides: Mapping[str, Any] | None = None
    asked: object = None
    keep: bool = False


@dataclass(frozen=True)
class Processed:
    """What a call of `process` did."""

    study: str
    analysis: int
    is_current: bool
    computed: dict[str, int]
    """The number of new steps per stage; empty if everything was up to date."""
    skipped: dict[str, str]
    """Why a stage had nothing to work on."""

    def __str__(self) -> str:
        steps = sum(self.computed.values())
        work = f"computed {steps} step{'s' * (steps > 1)}" if steps else "nothing to compute"
        state = "current" if self.is_current else f"a trial; see `gcxgc diff {self.study} {self.analysis}`"
        return f"{self.study}: {work}. Analysis {self.analysis} is {state}."


def process_study(
    database: Database,
    name: str,
    *,
    stage: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    asked: object = None,
    keep: bool = False,
) -> Processed:
    """Run the stale steps of every stage, or of one and what it needs, and only then record the analysis.

    An analysis holds no stale step. With `keep`, the current one's stages are run as well, so that none drops out.
    """
    goal = Goal(name, stage, overrides, asked, keep)
    with database.locked(name):
        plan, finished, computed = finish_steps(database, goal, jobs, scheduler)
        with database.reading() as session:
            former_stages = stages_in_use(session, plan.study.id)
            analysis = unchanged_analysis(session, plan, finished)
        if analysis is None:
            with database.writing() as session:
                analysis = record_analysis(session, plan, finished, overrides or {})
    skipped = {each: reason for each, reason in plan.skipped.items() if stage in (None, each)}
    for each, reason in skipped.items():
        log.info("%s: skipped; %s.", each, reason)
    done = Processed(name, analysis.number, analysis.is_current, dict(Counter(t.stage for t in computed)), skipped)
    log.info("%s", done)
    _note_gaps(plan, finished, set() if overrides else former_stages)
    return done


def _note_gaps(plan: Plan, finished: Mapping[str, int], former_stages: set[str]) -> None:
    """Say which stages a new analysis lacks. It is a warning if the views showed their results until now."""
    name = plan.study.name
    behind = list(dict.fromkeys(task.stage for task in plan.tasks.values() if task.hash not in finished))
    present = {task.stage for task in plan.tasks.values() if task.hash in finished}
    dropped = [stage for stage in behind if stage in former_stages - present]
    # `process` knows of these only from the current analysis.
    forgotten = [stage for stage in dropped if stage not in {*MAIN_STAGES, *plan.study.method.model_fields_set}]
    if dropped:
        log.warning(
            "The results of %s were out of date, so the current analysis no longer has them. Earlier analyses do.",
            ", ".join(dropped),
        )
    if restorable := [stage for stage in behind if stage not in forgotten]:
        log.info("It lacks %s; `gcxgc process %s` completes it.", ", ".join(restorable), name)
    if forgotten:
        commands = ", ".join(f"`gcxgc {stage}`" for stage in forgotten)
        log.warning("`gcxgc process` does not bring back what you asked for with %s. Ask again.", commands)


def finish_steps(
    database: Database, goal: Goal, jobs: int | None = None, scheduler: str | None = None
) -> tuple[Plan, dict[str, int], list[Task]]:
    """Run stale steps without recording an analysis. The caller holds the study's lock.

    Returns the plan, the ids of all finished steps by hash, and the tasks that were just computed.
    """
    if goal.stage is not None and goal.stage not in STAGES:
        raise InputError(f"There is no stage '{goal.stage}'. {suggestion(goal.stage, STAGES)}")
    computed: list[Task] = []
    kept = Kept()
    plan, wanted, finished = _plan_for(database, goal)
    while stale := [task for task in wanted if task.hash not in finished]:
        # An alignment that fails, or a run that calls for a new atlas, changes all that follows its stage.
        doubtful = [index for index, task in enumerate(stale) if task in plan.may_change_plan]
        doubtful = [index for index in doubtful if stale[index].stage == stale[doubtful[0]].stage]
        batch = stale[: doubtful[-1] + 1] if doubtful else stale
        _work(database, plan, finished, batch, kept, jobs, scheduler)
        computed += [task for task in batch if task.hash in finished]
        if not doubtful:
            break
        with database.reading() as session:
            holds = still_holds(plan, session, plan.may_change_plan[batch[-1]])
        if not holds:
            plan, wanted, finished = _plan_for(database, goal)
    return plan, finished, computed


def _plan_for(database: Database, goal: Goal) -> tuple[Plan, list[Task], dict[str, int]]:
    """The study's plan, those of its tasks that the goal needs, and the finished steps."""
    with database.reading() as session:
        study = find_study(session, goal.study)
        plan = plan_study(session, study, goal.overrides, also=[goal.stage] if goal.stage else [], asked=goal.asked)
        # A trial leaves the current analysis as it is.
        kept = stages_in_use(session, study.id) if goal.keep and not goal.overrides else set()
        return plan, _wanted(plan, goal.stage, kept), finished_steps(session, study.id)


def _wanted(plan: Plan, stage: str | None, kept: set[str]) -> list[Task]:
    if stage is None:
        return list(plan.tasks.values())
    wanted = set(plan.of_stage(stage, "detect", *kept))
    for task in reversed(plan.tasks.values()):
        if task in wanted:
            wanted.update(task.needs)
    return [task for task in plan.tasks.values() if task in wanted]


def _work(
    database: Database,
    plan: Plan,
    finished: dict[str, int],
    stale: list[Task],
    kept: Kept,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    from .context import Context
    from .workers import start_workers

    database.prepare_for_work()
    with start_workers(jobs, scheduler) as workers:
        context = Context(database, plan, finished, workers, kept)
        for stage in STAGES:
            if tasks := [task for task in stale if task.stage == stage]:
                runs = sum(task.run_id is not None for task in tasks)
                log.info("%s: %s", stage, f"{runs} run{'s' * (runs > 1)}" if runs else "the whole study")
                stage_module(stage, "work").work(context, tasks)
