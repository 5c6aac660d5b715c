"""Aligning each run to the reference."""

from collections import deque
from collections.abc import Iterator

from ...domain.arrays import Ints
from ...domain.peaks import Peaks
from ...engine.context import Context
from ...engine.tasks import Task
from ...methods.alignment.outcome import Aligned
from ...methods.alignment.transform import Transform
from ...models.alignments import AlignedPeak
from ...storage.alignments import store_alignment
from .graph import retry
from .job import Job, Outcome, align_run
from .reading import Reader, anchors_of, knowledge_of
from .warnings import warnings_of


def work(context: Context, tasks: list[Task]) -> None:
    """Store each run's transform and where its peaks lie in the reference.

    A run waits for those that it goes through. If one of them fails, its first attempt is not made at all: the study
    is planned again, and both are then among the runs that are retried.
    """
    reader = Reader(context)
    if retried := [task for task in tasks if "retried" in task.inputs]:
        outcomes = retry(context, reader, retried[0].inputs)
        for task in retried:
            name = context.run_of(task).name
            _store(context, reader, task, reader.peaks(name, task.inputs), outcomes[name])
    while ready := [task for task in tasks if task.hash not in context.finished and _is_ready(context, reader, task)]:
        _first_attempts(context, reader, ready)


def _is_ready(context: Context, reader: Reader, task: Task) -> bool:
    if not all(need.hash in context.finished for need in task.needs):
        return False
    return all(reader.transform(context.run_of(need).name) for need in task.needs if need.stage == "align")


def _first_attempts(context: Context, reader: Reader, tasks: list[Task]) -> None:
    reference = context.study.reference
    for task in tasks:
        if task.run_id == reference.id:
            outcome = Outcome(Aligned(Transform.identity()), "reference")
            _store(context, reader, task, reader.peaks(reference.name, task.inputs), outcome)
    tasks = [task for task in tasks if task.run_id != reference.id]
    in_flight: deque[tuple[Ints, Peaks]] = deque()

    def jobs() -> Iterator[Job]:
        for task in tasks:
            in_flight.append(reader.peaks(context.run_of(task).name, task.inputs))
            yield _job(context, reader, task, in_flight[-1][1])

    outcomes = context.workers.map(align_run, jobs(), total=len(tasks), label="Aligning")
    for task, outcome in zip(tasks, outcomes, strict=True):
        _store(context, reader, task, in_flight.popleft(), outcome)


def _job(context: Context, reader: Reader, task: Task, peaks: Peaks) -> Job:
    study = context.study
    inputs = task.inputs
    names = [study.reference.name, *([inputs["via"]] if "via" in inputs else [])]
    targets = [reader.target(name, transform, inputs) for name in names if (transform := reader.transform(name))]
    start = targets[-1].transform if inputs["is_near"] else None
    positions = reader.transform(study.positions_in.name) if "positions_in" in inputs else None
    return Job(
        peaks,
        tuple(inputs["periods_s"]),
        [(target, start) for target in targets],
        knowledge_of(inputs, positions),
        study.method.align,
        anchors_of(inputs),
    )


def _store(context: Context, reader: Reader, task: Task, read: tuple[Ints, Peaks], outcome: Outcome) -> None:
    ids, peaks = read
    transform = outcome.aligned.transform
    moved = transform.forward(peaks.points) if transform else None
    via_id = reader.runs[outcome.via].id if outcome.via else None
    # A first attempt that fails is not the last word, so it is not reported.
    is_final = transform is not None or "retried" in task.inputs
    warnings = list(warnings_of(context.study, context.run_of(task), peaks, outcome)) if is_final else []
    with context.commit(task) as step:
        store_alignment(step.session, step.id, context.study.reference.id, outcome.aligned, outcome.route, via_id)
        if moved is not None:
            step.insert(AlignedPeak, peak_id=ids, rt1_min=moved[:, 0], rt2_s=moved[:, 1])
        for warning in warnings:
            step.warn(warning)
