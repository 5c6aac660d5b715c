"""Whether a study needs a correct step."""

from ..tasks import Plan

REVISION = 1


def plan(planned: Plan) -> None:
    """One step for the study, because the runs of a set-up share k₂."""
    study = planned.study
    if not any(standard.role in ("evaporation", "marker") for standard in study.standards):
        return planned.skip("correct", "there are no evaporation standards or markers, so volumes are used as measured")
    runs = study.included_runs
    inputs = {"setups": {run.name: run.setup for run in runs}}
    needs = planned.of_runs(runs, "detect", "identify")
    return planned.add("correct", REVISION, parameters=study.method.correct, inputs=inputs, needs=needs)
