"""Which identify steps a study needs."""

from ..tasks import Plan

REVISION = 1
CLAIMING_STAGES = ("match", "classify")


def plan(planned: Plan) -> None:
    """One step per run that has standards to find or claims to weigh."""
    study = planned.study
    for run in study.runs:
        claims = planned.of_runs([run], *CLAIMING_STAGES)
        if study.standards or any(claims):
            needs = [*planned.of_runs([run, study.positions_in], "detect", "align"), *claims]
            inputs = {"standards": study.standards, "positions_in": study.positions_in.name}
            planned.add("identify", REVISION, run, parameters=study.method.identify, inputs=inputs, needs=needs)
    if not planned.of_stage("identify"):
        planned.skip("identify", "there are no standards, templates or spectra")
