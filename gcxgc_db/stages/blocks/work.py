"""Weighing every sample, and fitting each block's decay."""

from collections.abc import Iterator, Sequence

import numpy as np
from sqlalchemy import select

from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.tasks import Task
from ...methods.corrections.evaporation import VolumeCorrection
from ...models.blocks import Block, BlockFit, BlockMass
from ...models.corrections import Correction
from ...storage.alignments import read_transform
from ...storage.bulk import insert_columns
from ...storage.corrections import read_corrections
from .decay import Masses, fit_blocks
from .plan import weighed_runs
from .reading import read_job, read_layout
from .weighing import Key, Layout, Weighed, weigh


def work(context: Context, tasks: list[Task]) -> None:
    """Store each block's mass in each run, and its DT50 in each series."""
    study = context.study
    wanted = weighed_runs(study)
    correct = context.optional_step_id("correct")
    with context.database.reading() as session:
        transforms = {
            run.id: found for run in wanted if (found := read_transform(session, context.step_id("align", run)))
        }
        corrections = read_corrections(session, correct, [run.id for run in wanted])
        is_normalised = any(session.scalars(select(Correction.normalised_to).filter_by(step_id=correct)).all())
    layout = read_layout(context)
    runs = [run for run in wanted if run.id in transforms]
    jobs = (
        read_job(context, run, transforms[run.id], corrections.get(run.id, VolumeCorrection()), layout) for run in runs
    )
    weighed = list(context.workers.map(weigh, jobs, total=len(runs), label="Summing blocks"))
    keys = sorted({key for each in weighed for key in each.volumes}, key=lambda key: (key[0] or "", key[1] or 0))
    # An empty block is a sum of noise, which may fall below zero.
    volumes = np.reshape(
        [[max(each.volumes.get(key, 0), 0) for each in weighed] for key in keys], (len(keys), len(runs))
    )
    masses = Masses(runs, [each.basis for each in weighed], volumes.astype(float))
    fits = (
        list(fit_blocks(study, masses.of([run for run in runs if run.id in corrections]), is_normalised))
        if keys
        else []
    )

    with context.commit(tasks[0]) as step:
        if lost := [run.name for run in wanted if run not in runs]:
            step.warn(f"These runs are not aligned, so they have no blocks: {', '.join(lost)}.")
        if raw := [run.name for run in runs if run.id not in corrections]:
            step.warn(f"The blocks of these runs are as measured, and are not fitted: {', '.join(raw)}.")
        if fits and not is_normalised:
            step.warn(
                "Nothing normalises the runs, so any change in the injected amount passes for decay of the blocks."
            )
        for warning in _caveats(layout, keys, runs, weighed):
            step.warn(warning)
        blocks = [
            Block(
                step_id=step.id,
                family=family,
                carbon_number=carbons,
                carbon_basis=carbons and layout.scale.basis(family),
            )
            for family, carbons in keys
        ]
        step.session.add_all(blocks)
        step.session.flush()
        ids = [block.id for block in blocks]
        for run, basis, own in zip(runs, masses.bases, masses.volumes.T, strict=True):
            percent = 100 * own / (own.sum() or np.nan)
            insert_columns(
                step.session, BlockMass, block_id=ids, run_id=run.id, basis=basis, volume=own, mass_percent=percent
            )
        for columns in fits:
            step.insert(BlockFit, block_id=ids, **columns)


def _caveats(
    layout: Layout, keys: Sequence[Key], runs: Sequence[RunFacts], weighed: Sequence[Weighed]
) -> Iterator[str]:
    families = sorted({family for family, _ in keys if family})
    if not families:
        yield "The blocks have no families. Outline them in [balance.families], or give the peaks classes."
    if not any(carbons for _, carbons in keys):
        yield "The blocks have no carbon numbers. List n-alkanes among the standards, named like n-C12 or dodecane."
    if unmarked := [family for family in families if layout.scale.basis(family) == "n-alkane"]:
        yield (
            f"The carbon numbers of {', '.join(unmarked)} are those of the nearest n-alkane, which are too high for "
            "anything with a ring. Give their own in [balance.carbon_marks]."
        )
    if unknown := sorted(name for name in layout.scale.marks if layout.outlines and name not in layout.outlines):
        yield f"These have carbon marks, but no outline in [balance.families]: {', '.join(unknown)}."
    if any(each.is_beyond_correction for each in weighed):
        yield "The blocks leave out the start of the region, where under 1% survives evaporation. Start it later."
    if any(each.basis == "peaks" for each in weighed):
        yield "Runs without a raw GC×GC signal are summed from their peaks, so their blocks lack the unresolved mass."
    if any(run.detector.upper() != "FID" for run in runs):
        yield "Only an FID responds to all hydrocarbons alike. Here, mass percent is only percent of signal."
