"""Which balance steps a study needs."""

from ...domain.alkanes import carbon_number
from ...engine.facts import RunFacts, StandardFacts, StudyFacts
from ...engine.tasks import Plan
from ...errors import InputError

REVISION = 2


def has_time_series(study: StudyFacts) -> bool:
    """Whether the samples of some series cover two days."""
    dated = {(run.series, run.day) for run in study.included_runs if run.kind == "sample" and run.day is not None}
    return len(dated) > len({series for series, _ in dated})


def weighed_runs(study: StudyFacts) -> list[RunFacts]:
    """The runs in the mass balance."""
    return [run for run in study.included_runs if run.kind in ("sample", "sterile") and run.day is not None]


def alkanes(study: StudyFacts) -> dict[int, StandardFacts]:
    """The n-alkanes among the standards, by carbon number."""
    return {carbons: s for s in study.standards if (carbons := carbon_number(s.compound))}


def plan(planned: Plan) -> None:
    """One step per run, which sums its signal. Whatever depends on corrections or fits is left to the fit step."""
    study, region = planned.study, planned.study.method.region
    if not has_time_series(study):
        return
    line = [(s.rt1_min, s.rt2_s) for s in alkanes(study).values()] if region.bleed_before_alkanes_s else []
    if region.bleed_before_alkanes_s and not (len(line) > 1 and study.positions_in.period_s):
        raise InputError(
            "region.bleed_before_alkanes_s needs a modulated run and at least two n-alkanes among the standards, "
            "named like n-C12 or dodecane."
        )
    inputs = {"region": region, "alkanes": line, "positions_in": study.positions_in.name}
    for run in weighed_runs(study):
        needs = planned.of_runs([run, study.positions_in], "detect", "align")
        planned.add("balance", REVISION, run, inputs=inputs, needs=needs)
