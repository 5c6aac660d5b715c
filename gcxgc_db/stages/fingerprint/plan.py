"""Whether a study needs a fingerprint step."""

from ...engine.facts import RunFacts, StudyFacts
from ...engine.tasks import Plan
from ..detect.plan import signal_channel

REVISION = 1
# These kinds of run are measured too, but they shape neither the features nor the components.
NOT_COMPARED = ("blank", "standard")


def has_images(study: StudyFacts) -> bool:
    """Whether every run has a two-dimensional raw signal, so that there can be a composite."""
    runs = (*study.included_runs, study.reference)
    return all(run.period_s and signal_channel(run, study.method.detect) for run in runs)


def is_compared(run: RunFacts) -> bool:
    """Whether a run is one of those that the fingerprint is about."""
    return run.kind not in NOT_COMPARED


def plan(planned: Plan) -> None:
    """One step for the study."""
    study, track = planned.study, planned.task("track")
    if track is None or not any(map(is_compared, study.included_runs)):
        planned.skip("fingerprint", "there are no tracked samples")
        return
    runs, match = study.included_runs, study.method.match
    inputs = {
        "runs": {run.name: [run.sample, run.setup, run.period_s, is_compared(run)] for run in runs},
        "reference": [study.reference.name, study.reference.setup],
        "region": [study.positions_in.name, study.method.region],
        "standards": {standard.compound: standard.role for standard in study.standards},
        "spectra": [match.spectrum, match.min_match_factor, match.min_reverse_match_factor, match.window_rt2_s],
    }
    needs = [*planned.of_runs([*runs, study.reference, study.positions_in], "detect", "align"), track]
    planned.add("fingerprint", REVISION, parameters=study.method.fingerprint, inputs=inputs, needs=needs)
