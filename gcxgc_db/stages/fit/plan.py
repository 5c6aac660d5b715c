"""Whether a study needs a fit step."""

from ..tasks import Plan

REVISION = 1


def plan(planned: Plan) -> None:
    """One step for the study, if its samples have days."""
    study, runs = planned.study, planned.study.included_runs
    if len({run.day for run in runs if run.kind == "sample" and run.day is not None}) < 2:
        return planned.skip("fit", "the samples do not cover two days")
    inputs = {"samples": {run.name: run.design for run in runs}, "region": study.method.region}
    needs = [planned.task("track"), planned.task("align", study.positions_in)]
    return planned.add("fit", REVISION, parameters=study.method.fit, inputs=inputs, needs=needs)
