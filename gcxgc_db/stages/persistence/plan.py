"""Whether a study needs a persistence step."""

from ...engine.tasks import Plan

REVISION = 2
NO_CONDITIONS = (
    'the conditions of the test are unknown. Add [persistence] to the study file, with compartment = "fresh water" '
    "(or another) and temperature_c = 20, and import it again"
)


def plan(planned: Plan) -> None:
    """One step for the study. It judges the blocks too, if they are in use."""
    study = planned.study
    parameters = study.method.persistence
    if not planned.task("fit"):
        planned.skip("persistence", "there are no half-lives, since the samples of no series cover two days")
        return
    if all(None in parameters.conditions(run.series) for run in study.included_runs if run.kind == "sample"):
        planned.skip("persistence", NO_CONDITIONS)
        return
    needs = planned.of_stage("track", "fit", "blocks")
    planned.add("persistence", REVISION, parameters=parameters, needs=needs)
