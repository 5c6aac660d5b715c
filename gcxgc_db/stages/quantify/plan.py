"""Whether a study needs a quantify step."""

from ...engine.tasks import Plan
from .columns import RunColumns, read_by

REVISION = 3


def plan(planned: Plan) -> None:
    """One step for the study. It needs the track step for the names and classes that analysts gave."""
    study = planned.study
    runs = [run for run in study.included_runs if run.kind != "bridge"]
    inputs = {
        "runs": [[r.name, r.sample, r.kind, r.setup, r.period_s, read_by(RunColumns, r.extra)] for r in runs],
        "standards": study.standards,
        "positions_in": study.positions_in.name,
        "region": study.method.region,
    }
    needs = [*planned.of_runs([*runs, study.positions_in], "detect", "align", "identify"), planned.task("track")]
    planned.add("quantify", REVISION, parameters=study.method.quantify, inputs=inputs, needs=needs)
