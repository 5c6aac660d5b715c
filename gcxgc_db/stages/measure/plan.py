"""Which measure steps a study needs."""

from ...engine.tasks import Plan
from ..atlas.plan import signal_runs

REVISION = 2


def plan(planned: Plan) -> None:
    """One step per run with a signal."""
    if (atlas := planned.task("atlas")) is None:
        return
    for run in signal_runs(planned):
        needs = [atlas, *planned.of_runs([run], "detect", "align"), planned.task("detect", planned.study.reference)]
        planned.add("measure", REVISION, run, inputs={"setup": [run.setup, run.period_s]}, needs=needs)
        if run.name not in atlas.inputs["runs"]:
            planned.may_change_plan[planned.tasks["measure", run.id]] = "atlas"
