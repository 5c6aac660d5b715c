"""Whether a study needs a track step."""

from ...engine.tasks import Plan
from .rulings import read_rulings

REVISION = 2


def plan(planned: Plan) -> None:
    """One step for the study. It does not depend on days or series, so correcting those only redoes the fit."""
    study, runs = planned.study, planned.study.included_runs
    # An excluded run's alignment may be needed to find what is anchored in it.
    needs = [*planned.of_runs(study.runs, "align"), *planned.of_runs([*runs, study.reference], "detect", "identify")]
    inputs = {
        "runs": {run.name: [run.setup, run.period_s, run.kind == "blank"] for run in runs},
        "reference": [study.reference.name, study.reference.period_s],
        "decisions": read_rulings(planned, "name", "merge"),
    }
    planned.add(
        "track", REVISION, parameters=study.method.track, inputs=inputs, needs=[*needs, planned.task("correct")]
    )
