"""Whether a study needs a blocks step."""

from ...domain.alkanes import carbon_number
from ...domain.pahs import pah_carbon_number
from ...engine.facts import RunFacts, StandardFacts, StudyFacts
from ...engine.tasks import Plan
from ...parameters.fit import KineticsParameters

REVISION = 3


def weighed_runs(study: StudyFacts) -> list[RunFacts]:
    """The runs that hold the substance."""
    return [run for run in study.included_runs if run.kind in ("sample", "sterile")]


def carbons_of(standard: StandardFacts) -> int | None:
    """A standard's carbon number, from the column `carbon_number` or else from its name."""
    given = standard.extra.get("carbon_number")
    if isinstance(given, int | float) and given >= 1:
        return round(given)
    return carbon_number(standard.compound) or pah_carbon_number(standard.compound)


def carbon_inputs(study: StudyFacts) -> list[list[object]]:
    """What the standards say of carbon numbers, for the inputs of a step."""
    return [[s.compound, s.rt1_min, s.rt2_s, carbons_of(s), s.extra.get("compound_class")] for s in study.standards]


def plan(planned: Plan) -> None:
    """One step for the study. It does not rest on tracking, so naming a constituent leaves it as it is."""
    study = planned.study
    if not (runs := weighed_runs(study)):
        planned.skip("blocks", "there are no samples")
        return
    inputs = {
        "runs": {run.name: [run.sample, run.series, run.kind, run.day, run.setup, run.detector] for run in runs},
        "region": [study.positions_in.name, study.method.region],
        "families": study.method.balance.families,
        "carbon_marks": study.method.balance.carbon_marks,
        "standards": carbon_inputs(study),
        "roles": [standard.role for standard in study.standards],
        "ignored_classes": study.method.quantify.ignored_classes,
        "fit": study.method.fit.model_dump(include=set(KineticsParameters.model_fields)),
    }
    needs = [
        *planned.of_runs([*runs, study.positions_in], "detect", "align", "match", "identify"),
        planned.task("correct"),
    ]
    planned.add("blocks", REVISION, parameters=study.method.blocks, inputs=inputs, needs=needs)
