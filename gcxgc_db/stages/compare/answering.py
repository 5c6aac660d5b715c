"""Answering a question from stored maps and alignments, as one step."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...engine.context import Context
from ...engine.steps import write_step
from ...methods.topography.perturbation import perturb
from ...methods.topography.placing import Area, Placed, place_map
from ...storage.alignments import read_transform
from ...storage.peaks import read_peak_ids
from ...storage.topography import read_map
from ..align.positions import positions_transform
from ..detect.plan import signal_channel
from .plan import Member, Question, comparison_task
from .rows import Pair, store_comparison
from .scoring import Job, Ready, Stored, make_ready, score_run

TRIALS = 50

# Step ids by input hash, for each other study and (under None) for the one that asks. Two studies can share a hash.
Finished = Mapping[str | None, Mapping[str, int]]


def answer(context: Context, question: Question, finished: Finished) -> int:
    """The id of the step that holds the answer, which is computed unless the archive has it."""
    task = comparison_task(context.plan, question)
    if task.hash not in context.finished:
        pairs = list(_pairs(context, question, finished))
        needed = {finished[each.other_study][need.hash] for each in question.members for need in each.tasks.values()}
        needed.add(context.step_id("align", context.study.positions_in))
        with context.database.writing() as session, write_step(session, context.study.id, task, sorted(needed)) as step:
            store_comparison(step, question, pairs)
        context.finished[task.hash] = step.id
    return context.finished[task.hash]


def _pairs(context: Context, question: Question, finished: Finished) -> Iterator[Pair]:
    parameters = question.parameters
    area = Area(parameters.regions, positions_transform(context))
    references = [each for each in question.members if parameters.reference in (None, each.label)]
    ready = [make_ready(_read(context, each, finished), area, parameters) for each in references]
    # A run meets itself only in the perturbation test, and among all pairs it meets the runs before it.
    tests = [each for each in question.members if question.drifts or each is not references[0]]
    perturbed = {drift: _trials(context, references[0], ready[0], drift, area, question) for drift in question.drifts}
    jobs = (
        Job(_read(context, test, finished), ready[: place + 1], area, parameters, perturbed)
        for place, test in enumerate(tests)
    )
    results = context.workers.map(score_run, jobs, total=len(tests), label="Comparing maps")
    for test, outcomes in zip(tests, results, strict=True):
        yield from (Pair(reference, test, outcome) for reference, outcome in zip(references, outcomes, strict=False))


def _read(context: Context, member: Member, finished: Finished) -> Stored | str:
    """What a worker needs of a run, or why the run is not comparable."""
    if "compare" not in member.tasks:
        return f"run {member.label} has no raw GC×GC signal"
    steps = {stage: finished[member.other_study][task.hash] for stage, task in member.tasks.items()}
    with context.database.reading() as session:
        path = [read_transform(session, steps[stage]) for stage in ("align", "link") if stage in steps]
        if "align" not in steps or any(transform is None for transform in path):
            return f"run {member.label} cannot be aligned to the reference run of its study"
        packed = read_map(session, steps["compare"], member.label)
        return Stored(member.label, packed, list(filter(None, path)), read_peak_ids(session, steps["detect"]))


def _trials(
    context: Context, member: Member, ready: Ready, drift: tuple[int, int], area: Area, question: Question
) -> list[Placed]:
    placed, channel = ready.placed, signal_channel(member.run, context.study.method.detect)
    if placed is None or channel is None or not len(placed.summits):
        return []
    rng = np.random.default_rng(drift)
    moved = (perturb(placed, drift[0], drift[1] * channel.interval_s, rng) for _ in range(TRIALS))
    return [place_map(placed.name, each, placed.path, area, question.parameters.min_height) for each in moved]
