"""What a user asks of a comparison, and where an earlier analysis holds the answer."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from ...engine.tasks import as_json
from ...errors import InputError, NotFoundError
from ...models.steps import Step
from ...parameters.region import Region
from ...storage.frames import view_frame
from ...storage.lookup import find_analysis, step_in


@dataclass(frozen=True)
class Request:
    """A comparison of every run with a reference or, without one, of every pair."""

    reference: str | None
    regions: Sequence[Region]
    """Without any, those of the study file."""
    all_studies: bool = False
    drifts: Sequence[tuple[int, int]] = ()
    """For the perturbation test: modulations and points."""


def stored_answer(session: Session, study: str, number: int, request: Request) -> int:
    """The id of the step that answered a request with the maps, alignments and parameters of a numbered analysis."""
    if request.all_studies:
        raise InputError("Analyses are numbered within one study, so `analysis=` cannot go with `all_studies=True`.")
    analysis = find_analysis(session, study, number)
    if (standing_id := step_in(session, analysis, "compare")) is not None:
        standing = session.get_one(Step, standing_id)
        pairs = view_frame(session, "v_comparisons", analysis, order_by=["comparison_id"])
        if request.reference is not None:
            pairs = pairs[pairs["reference"] == request.reference]
        for step_id in reversed(pairs["comparison_id"].unique().tolist()):
            if _answers(session.get_one(Step, step_id), request, standing):
                return int(step_id)
    raise NotFoundError(
        f"Analysis {number} of study '{study}' holds no such comparison, and only an up-to-date analysis can make "
        "one. `v_comparisons_all` lists those that are stored."
    )


def _answers(step: Step, request: Request, standing: Step) -> bool:
    """Whether a step differs from an analysis's own comparison by just what is requested. Its reference aside."""
    regions = as_json(request.regions) or standing.parameters["regions"]
    parameters = standing.parameters | {"regions": regions, "reference": step.parameters["reference"]}
    inputs = standing.inputs | {"drifts": as_json(sorted(set(request.drifts)))}
    is_of_every_pair = step.parameters["reference"] is None
    return step.parameters == parameters and step.inputs == inputs and is_of_every_pair == (request.reference is None)
