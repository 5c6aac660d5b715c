"""Comparisons that are asked for outside an analysis: any reference, any region, and the whole archive."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sqlalchemy import select

from ...engine.context import Context
from ...engine.facts import read_facts
from ...engine.planning import finished_steps
from ...engine.process import Goal, finish_steps, process_study
from ...engine.steps import write_step
from ...engine.tasks import Plan, Task, new_task
from ...engine.workers import start_workers
from ...errors import GcxgcError, InputError
from ...methods.alignment.automatic import align_peaks
from ...methods.alignment.transform import Transform
from ...models.alignments import Alignment
from ...models.catalog import Study
from ...storage.alignments import store_alignment
from ...storage.database import Database
from ...storage.lookup import find_study
from ...storage.peaks import read_peaks
from ..align.labels import with_evidence
from ..align.plan import REVISION as ALIGN_REVISION
from .answering import answer
from .plan import NO_IMAGES, Member, mapped_runs, members_of, require_map, standing_question
from .requests import Request


def ask(
    database: Database,
    study: str,
    request: Request,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> tuple[int, int]:
    """Compare a run with others or, without a reference, every pair. Returns the analysis number and the step id."""
    done = process_study(database, study, stage="compare", overrides=overrides, jobs=jobs, scheduler=scheduler)
    with database.locked(study):
        plan, finished, _ = finish_steps(database, Goal(study, "compare", overrides), jobs, scheduler)
    if "compare" in plan.skipped:
        raise InputError(f"Study '{study}' cannot be compared: {plan.skipped['compare']}.")
    if request.reference is not None:
        require_map(plan.study, request.reference)
    question = standing_question(plan)
    chosen = {"reference": request.reference, "regions": tuple(request.regions) or question.parameters.regions}
    members = list(question.members)
    left_out = {}
    steps: dict[str | None, dict[str, int]] = {None: finished}
    for name in _other_studies(database, study) if request.all_studies else ():
        try:
            theirs, steps[name] = _linked_members(database, plan, finished, name, jobs, scheduler)
            members += theirs
        except GcxgcError as error:
            left_out[name] = f"not comparable: {error}"
    question = replace(
        question,
        parameters=question.parameters.model_copy(update=chosen),
        members=members,
        left_out=left_out,
        drifts=sorted(set(request.drifts)),
    )
    with database.locked(study), start_workers(jobs, scheduler) as workers:
        with database.reading() as session:  # Another command may have answered meanwhile.
            finished |= finished_steps(session, plan.study.id)
        return done.analysis, answer(Context(database, plan, finished, workers), question, steps)


def _other_studies(database: Database, study: str) -> list[str]:
    with database.reading() as session:
        return sorted(session.scalars(select(Study.name).where(Study.name != study)))


def _linked_members(
    database: Database, ours: Plan, our_steps: Mapping[str, int], name: str, jobs: int | None, scheduler: str | None
) -> tuple[list[Member], dict[str, int]]:
    """Another study's runs and steps, with maps and a link to our frame. Its analyses are left as they are."""
    with database.reading() as session:
        if not mapped_runs(read_facts(session, find_study(session, name))):
            raise InputError(NO_IMAGES)
    with database.locked(name):
        theirs, steps, _ = finish_steps(database, Goal(name, "compare"), jobs, scheduler)
        link = _link(database, theirs, steps, ours, our_steps)
    with database.reading() as session:
        alignment = session.get_one(Alignment, steps[link.hash])
        if alignment.transform is None:
            raise InputError(f"its reference run cannot be aligned to {ours.study.reference.name}: {alignment.reason}")
    return [replace(each, tasks={**each.tasks, "link": link}, other_study=name) for each in members_of(theirs)], steps


def _link(database: Database, theirs: Plan, steps: dict[str, int], ours: Plan, our_steps: Mapping[str, int]) -> Task:
    """Align another study's reference run to ours, unless that is stored. The step belongs to the other study."""
    run, target = theirs.study.reference, ours.study.reference
    needs = theirs.tasks["detect", run.id], ours.tasks["detect", target.id]
    inputs = {
        "target": [ours.study.name, target.name],
        "periods_s": [run.period_s, target.period_s],
        "is_near": run.setup == target.setup,
    }
    task = new_task("link", ALIGN_REVISION, run_name=run.name, run_id=run.id, inputs=inputs, needs=needs)
    needed = [steps[needs[0].hash], our_steps[needs[1].hash]]
    if task.hash in steps:
        return task
    with database.reading() as session:
        peaks, target_peaks = (with_evidence(session, each, *read_peaks(session, each)) for each in needed)
    start = Transform.identity() if inputs["is_near"] else None
    aligned = align_peaks(peaks, target_peaks, (run.period_s, target.period_s), start=start)
    with database.writing() as session, write_step(session, theirs.study.id, task, needed) as step:
        store_alignment(session, step.id, target.id, aligned)
    steps[task.hash] = step.id
    return task
