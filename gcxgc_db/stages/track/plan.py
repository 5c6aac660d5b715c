"""Whether a study needs a track step."""

from ..tasks import Plan

REVISION = 1


def plan(planned: Plan) -> None:
    """One step for the study."""
    study, runs = planned.study, planned.study.included_runs
    needs = [*planned.of_runs([*runs, study.reference], "detect", "align", "identify"), planned.task("correct")]
    inputs = {"runs": [run.name for run in runs]}
    planned.add("track", REVISION, parameters=study.method.track, inputs=inputs, needs=needs)
