"""Which align steps a study needs."""

from ..tasks import Plan

REVISION = 1


def plan(planned: Plan) -> None:
    """One step per run, the reference included."""
    study = planned.study
    for run in study.runs:
        needs = planned.of_runs([run, study.reference], "detect")
        inputs = {"reference": study.reference.name}
        planned.add("align", REVISION, run, parameters=study.method.align, inputs=inputs, needs=needs)
