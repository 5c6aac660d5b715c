"""Whether a study needs a fit step."""

from ...engine.tasks import Plan
from ..balance.plan import has_time_series
from ..blocks.plan import carbon_inputs
from ..track.rulings import read_rulings

REVISION = 2


def plan(planned: Plan) -> None:
    """One step for the study, if its samples have days."""
    study, runs = planned.study, planned.study.included_runs
    if not has_time_series(study):
        return planned.skip("fit", "the samples of no series cover two days")
    inputs = {
        "samples": {run.name: [run.sample, run.series, run.kind, run.day, run.setup, run.detector] for run in runs},
        "region": study.method.region,
        "balance": study.method.balance,
        "carbon_numbers": carbon_inputs(study),
        "decisions": read_rulings(planned, "accept", "reject", "annotate"),
    }
    needs = [*planned.of_stage("track", "correct", "balance"), *planned.of_runs(runs, "align", "identify")]
    return planned.add("fit", REVISION, parameters=study.method.fit, inputs=inputs, needs=needs)
