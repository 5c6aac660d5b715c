"""Whether a study needs an atlas, and from which runs.

An atlas is kept when a few runs are added, so that the volumes of the earlier runs stay as they were.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import select

from ...engine.facts import RunFacts
from ...engine.tasks import Plan, Task, new_task
from ...models.atlases import AtlasFit, AtlasRun
from ...models.steps import Analysis, AnalysisStep, Step, StepNeed
from ..detect.plan import signal_channel

REVISION = 2
# A new atlas is learnt once the runs that were added are more than this share of those that it was learnt from,
MOST_NEW_RUNS = 0.25
# or once it lacks more than this share, and this count, of the clear peaks of one of them.
MOST_UNEXPECTED_SHARE = 0.05
MOST_UNEXPECTED = 2
SEED_PARAMETERS = {"tolerance_rt1_min", "tolerance_rt2_s", "min_match_factor", "min_certainty"}


@dataclass(frozen=True)
class NewAtlas:
    """Asks for an atlas that is learnt from all runs."""


def plan(planned: Plan) -> None:
    """One step for the study, if the default tracker has signals to fit."""
    runs = signal_runs(planned)
    if not runs:
        return planned.skip("atlas", "volumes come from the peak tables")
    kept = None if isinstance(planned.asked, NewAtlas) else _earlier_atlas(planned, runs)
    return planned.put(kept or _task(planned, runs))


def signal_runs(planned: Plan) -> list[RunFacts]:
    """The runs that are measured with the atlas."""
    method = planned.study.method
    if method.track.method == "oval":
        return []
    return [run for run in planned.study.included_runs if signal_channel(run, method.detect)]


def _task(planned: Plan, runs: Sequence[RunFacts]) -> Task:
    """It does not depend on days or series, so correcting those only redoes the fit."""
    study = planned.study
    return new_task(
        "atlas",
        REVISION,
        parameters=study.method.track.model_dump(mode="json", include=SEED_PARAMETERS),
        inputs={
            "runs": {run.name: [run.setup, run.period_s, run.kind == "blank"] for run in runs},
            "reference": [study.reference.name, study.reference.period_s],
        },
        needs=[*planned.of_runs(runs, "detect", "align"), planned.task("detect", study.reference)],
    )


def _earlier_atlas(planned: Plan, runs: Sequence[RunFacts]) -> Task | None:
    """The current analysis's atlas, or else the newest, if it is up to date and will do for the runs added since.

    One that was learnt from exactly these runs comes first, so that taking back an exclusion restores the old results.
    """
    session = planned.session
    whole = _task(planned, runs)
    if session.scalar(select(Step.id).filter_by(study_id=planned.study.id, input_hash=whole.hash)):
        return whole
    in_use = select(AnalysisStep).join(Analysis).where(Analysis.is_current, AnalysisStep.step_id == Step.id).exists()
    steps = select(Step.id, Step.input_hash).filter_by(study_id=planned.study.id, stage="atlas")
    for step_id, input_hash in session.execute(steps.order_by(in_use.desc(), Step.id.desc())).all():
        learnt_from = set(session.scalars(select(AtlasRun.run_id).filter_by(step_id=step_id)))
        old = [run for run in runs if run.id in learnt_from]
        task = _task(planned, old)
        if task.hash == input_hash:
            new = [run for run in runs if run.id not in learnt_from]
            return task if _will_do(planned, step_id, old, new) else None
    return None


def _will_do(planned: Plan, step_id: int, old: Sequence[RunFacts], new: Sequence[RunFacts]) -> bool:
    if not new:
        return True
    setups = {(run.setup, run.period_s) for run in old}
    if len(new) > MOST_NEW_RUNS * len(old) or any((run.setup, run.period_s) not in setups for run in new):
        return False
    fits = (
        select(AtlasFit)
        .join(Step, Step.id == AtlasFit.step_id)
        .join(StepNeed, StepNeed.step_id == Step.id)
        .where(StepNeed.needed_step_id == step_id, Step.run_id.in_([run.id for run in new]))
    )
    return all(
        fit.n_unexpected <= max(MOST_UNEXPECTED_SHARE * fit.n_peaks, MOST_UNEXPECTED)
        for fit in planned.session.scalars(fits)
    )
