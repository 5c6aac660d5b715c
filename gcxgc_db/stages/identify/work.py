"""Finding each run's standards, and letting the strongest evidence name each peak."""

from sqlalchemy import select

from ...engine.context import Context
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...models.compounds import EVIDENCE, Claim, Identity
from .plan import CLAIMING_STAGES
from .standards import search_standards, store_search


def work(context: Context, tasks: list[Task]) -> None:
    """Store the standards' claims and every claimed peak's identity."""
    runs = [context.run_of(task) for task in tasks]
    searches = search_standards(context, runs) if context.study.standards else [None] * len(runs)
    for task, run, search in zip(tasks, runs, searches, strict=True):
        claiming = [step_id for stage in CLAIMING_STAGES if (step_id := context.optional_step_id(stage, run))]
        with context.commit(task) as step:
            if search:
                store_search(step, context.study, run, search)
            _choose_identities(step, [step.id, *claiming])


def _choose_identities(step: OpenStep, claiming_steps: list[int]) -> None:
    claims = step.session.execute(
        select(Claim.peak_id, Claim.evidence, Claim.score, Claim.compound_id, Claim.compound_class)
        .where(Claim.step_id.in_(claiming_steps))
        .order_by(Claim.id)
    ).all()
    names: dict[int, tuple[int, str]] = {}
    classes: dict[int, tuple[str, str]] = {}
    for claim in sorted(claims, key=lambda claim: (EVIDENCE.index(claim.evidence), -(claim.score or 0))):
        if claim.compound_id is not None:
            names.setdefault(claim.peak_id, (claim.compound_id, claim.evidence))
        if claim.compound_class is not None:
            classes.setdefault(claim.peak_id, (claim.compound_class, claim.evidence))
    peaks, nothing = sorted(names.keys() | classes.keys()), (None, None)
    step.insert(
        Identity,
        peak_id=peaks,
        compound_id=[names.get(peak, nothing)[0] for peak in peaks],
        compound_evidence=[names.get(peak, nothing)[1] for peak in peaks],
        compound_class=[classes.get(peak, nothing)[0] for peak in peaks],
        class_evidence=[classes.get(peak, nothing)[1] for peak in peaks],
    )
