"""Aligning each run to the reference."""

from ...methods.alignment.automatic import align_peaks
from ...methods.alignment.transform import Transform
from ...models.alignments import AlignedPeak, Alignment
from ...storage.peaks import read_peaks
from ..context import Context
from ..tasks import Task


def work(context: Context, tasks: list[Task]) -> None:
    """Store each run's transform and where its peaks lie in the reference."""
    reference = context.study.reference
    with context.database.reading() as session:
        target = read_peaks(session, context.step_id("detect", reference))[1]
    for task in tasks:
        run = context.run_of(task)
        with context.database.reading() as session:
            ids, peaks = read_peaks(session, context.step_id("detect", run))
        transform, anchors = (Transform.identity(), len(peaks)) if run == reference else align_peaks(peaks, target)
        with context.commit(task) as step:
            alignment = Alignment(step_id=step.id, target_run_id=reference.id, n_anchors=anchors)
            step.session.add(alignment)
            if anchors < context.study.method.align.min_anchors:
                alignment.reason = f"only {anchors} anchors"
                step.warn(f"Run {run.name} could not be aligned and is left out: {alignment.reason}.")
                continue
            alignment.transform = transform.to_json()
            rt1, rt2 = transform.forward(peaks.points).T
            step.insert(AlignedPeak, peak_id=ids, rt1_min=rt1, rt2_s=rt2)
