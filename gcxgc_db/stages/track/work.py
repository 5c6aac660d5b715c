"""Giving the collated groups their names, and applying the analysts' merges."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import select

from ...domain.arrays import Ints, Points
from ...engine.context import Context
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...methods.tracking.grouping import NO_PEAK
from ...methods.tracking.tracks import Tracks
from ...models.groups import MergedPart, PeakGroup
from ...storage.bulk import insert_columns, select_columns
from ...storage.corrections import read_corrections
from ...storage.group_rows import read_members, store_groups, store_members
from .anchors import stored_groups
from .naming import name_groups
from .rulings import Ruling, rulings_of


def work(context: Context, tasks: list[Task]) -> None:
    """Store each group again with its identity. Only a merged one gets measurements of its own."""
    collated = context.step_id("collate")
    with context.commit(tasks[0]) as step:
        ids, finder = stored_groups(context, step.session, collated)
        facts = select(PeakGroup.constituent_id, PeakGroup.purity, PeakGroup.is_mixture).filter_by(step_id=collated)
        numbers, purity, is_mixture = select_columns(step.session, facts.order_by(PeakGroup.id), int, float, bool)
        rulings = finder.resolve(rulings_of(tasks[0]), step)
        into = _merges(rulings, len(ids))
        named = {int(into[groups[0]]): ruling for groups, ruling in rulings if ruling.action == "name"}
        identities = name_groups(context, step, ids, into, named)

        is_whole = into == np.arange(len(ids))
        is_merged = np.isin(into, into[~is_whole])
        stored = store_groups(
            step.session,
            step.id,
            finder.points[is_whole],
            finder.widths[is_whole],
            study_id=context.study.id,
            constituent_id=numbers[is_whole],
            purity=np.where(is_merged, np.nan, purity)[is_whole],
            is_mixture=(is_mixture & ~is_merged)[is_whole],
            measured_group_id=np.where(is_merged, None, ids.astype(object))[is_whole],
            **{column: values[is_whole] for column, values in identities.items()},
        )
        new_ids = stored[(np.cumsum(is_whole) - 1)[into]]
        insert_columns(
            step.session,
            MergedPart,
            group_id=new_ids[~is_whole],
            constituent_id=numbers[~is_whole],
            rt1_min=finder.points[~is_whole, 0],
            rt2_s=finder.points[~is_whole, 1],
        )
        if len(parts := np.flatnonzero(is_merged)):
            wholes = np.searchsorted(parts, into[parts])
            _store_sums(context, step, ids[parts], finder.points[parts], finder.widths[parts], wholes, new_ids[parts])


def _merges(rulings: Sequence[tuple[list[int], Ruling]], count: int) -> Ints:
    """For each group, the one that it ends up in."""
    into = np.arange(count)
    for groups, ruling in rulings:
        if ruling.action == "merge":
            into[into == into[groups[1]]] = into[groups[0]]
    return into


def _store_sums(
    context: Context, step: OpenStep, ids: Ints, points: Points, widths: Points, into: Ints, new_ids: Ints
) -> None:
    """Add up the measurements of the groups that take part in merges. `into` counts among those."""
    run_ids = [run.id for run in context.study.included_runs]
    corrections = read_corrections(step.session, context.optional_step_id("correct"), run_ids)
    parts = Tracks.unmeasured(points, widths, np.full((len(ids), len(run_ids)), NO_PEAK))
    read_members(step.session, ids, run_ids, parts, corrections)
    wholes = np.unique(into)
    sums = parts.merged(into).take(wholes)
    store_members(step.session, new_ids[wholes], run_ids, sums, sums.members, corrections)
