"""The collate step, which every study needs."""

from ...engine.tasks import Plan

REVISION = 1


def plan(planned: Plan) -> None:
    """One step for the study. It does not depend on days or series, unless the corrections do."""
    study, runs = planned.study, planned.study.included_runs
    needs = [
        # An excluded run's alignment may be needed to find what is anchored in it.
        *planned.of_runs(study.runs, "align"),
        *planned.of_runs([*runs, study.reference], "detect"),
        *planned.of_stage("correct", "atlas", "measure"),
    ]
    inputs = {
        "runs": {run.name: [run.setup, run.period_s, run.kind == "blank"] for run in runs},
        "reference": [study.reference.name, study.reference.period_s],
    }
    planned.add("collate", REVISION, parameters=study.method.track, inputs=inputs, needs=needs)
