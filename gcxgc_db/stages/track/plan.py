"""The track step, which every study needs."""

from ...engine.tasks import Plan
from .rulings import read_rulings

REVISION = 3


def plan(planned: Plan) -> None:
    """One step for the study. It is all that a name, a merge or a split redoes, with what follows it."""
    study = planned.study
    needs = [
        *planned.of_stage("collate", "correct"),
        # An excluded run's alignment may be needed to find what is anchored in it.
        *planned.of_runs(study.runs, "align"),
        *planned.of_runs(study.included_runs, "identify"),
    ]
    decisions = read_rulings(planned, "name", "merge", "split", "omit")
    planned.add("track", REVISION, inputs={"decisions": decisions}, needs=needs)
