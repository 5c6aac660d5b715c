"""What the user should know of a run's alignment."""

from collections.abc import Iterator

from ...domain.peaks import Peaks
from ...engine.facts import RunFacts, StudyFacts
from ...methods.alignment.anchored import suspect_anchors
from .job import Outcome

# Below this coverage, the user is told that most peaks are placed by extrapolation.
LOW_COVERAGE = 0.5
# The elution order is checked at about so many peaks.
CHECKED_PEAKS = 200


def warnings_of(study: StudyFacts, run: RunFacts, peaks: Peaks, outcome: Outcome) -> Iterator[str]:
    """Whole sentences. Where the run has no anchors, they give the next step."""
    aligned = outcome.aligned
    if aligned.transform is None:
        remedy = "Correct the file align.anchors." if outcome.route == "given" else _how_to_link(study, run)
        yield f"Run {run.name} could not be aligned and is left out: {aligned.reason}. {remedy}"
        return
    if outcome.route == "assumed":
        placed = f"placed as run {outcome.via} is" if outcome.via else "used as it is"
        yield (
            f"Run {run.name} has no anchors: {aligned.reason}. It is {placed}, being of the same set-up, and its "
            "peaks are matched more widely. If it is a failed injection or the wrong file, leave it out with "
            f'`gcxgc decision exclude {study.name} {run.name} --reason "..."`. To align it, list it in align.anchors.'
        )
        return
    if aligned.quality.coverage < LOW_COVERAGE:
        yield (
            f"The {len(aligned.anchors)} anchors of run {run.name} surround only {aligned.quality.coverage:.0%} "
            "of its peaks. The others are placed by extrapolation."
        )
    if stretch := aligned.quality.unmatched_min:
        yield (
            f"From {stretch[0]:.1f} to {stretch[1]:.1f} min, hardly any peak of run {run.name} has a partner. "
            "Either the samples differ there, or the alignment is off there and needs anchors."
        )
    if (aligned.transform.stretch(peaks.points[:: len(peaks) // CHECKED_PEAKS + 1]) <= 0).any():
        yield f"The alignment of run {run.name} reverses the elution order in places. Check its anchors."
    if outcome.route == "given":
        for rt1, _ in aligned.anchors[suspect_anchors(aligned, study.method.align)]:
            yield f"The anchor at {rt1:g} min in run {run.name} disagrees with the others. Check it."


def _how_to_link(study: StudyFacts, run: RunFacts) -> str:
    reference = study.reference.name
    return (
        f"Nothing links its set-up, {run.setup}, to the reference's. Find five or more compounds, spread over the "
        f"chromatogram, in both {run.name} and {reference}. List them in anchors.csv, under the header "
        'run,rt1_min,rt2_s,reference,reference_rt1_min,reference_rt2_s, and write anchors = "anchors.csv" under '
        f"[align] in the study file. Or inject the sample of {reference} on {run.setup}, and add that run with "
        f"the kind bridge. Either links every run of {run.setup}."
    )
