"""Giving the collated groups their names, and applying the analysts' splits, merges and omissions."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from sqlalchemy import select

from ...domain.arrays import Floats, Ints
from ...engine.context import Context
from ...engine.tasks import Task
from ...methods.tracking.tracks import NO_PEAK, Status, Tracks
from ...models.groups import MergedPart, PeakGroup
from ...storage.bulk import insert_columns, select_columns
from ...storage.corrections import read_corrections
from ...storage.group_rows import read_members, store_groups, store_members
from .anchors import GroupFinder, stored_groups
from .naming import name_groups
from .rulings import Ruling, rulings_of

if TYPE_CHECKING:
    from .splitting import Part

Resolved = Sequence[tuple[list[int], Ruling]]


def work(context: Context, tasks: list[Task]) -> None:
    """Store again the groups that have an identity. One that an analyst reshaped gets measurements of its own too."""
    collated = context.step_id("collate")
    decisions = rulings_of(tasks[0])
    with context.commit(tasks[0]) as step:
        ids, finder = stored_groups(context, step.session, collated)
        parts: list[Part] = []
        if splits := [each for each in decisions if each.action == "split"]:
            from .splitting import cut_parts, with_parts  # It loads Numba, which a name or a merge does without.

            parts = cut_parts(finder, ids, splits, step)
            finder = with_parts(finder, parts)
        rulings = finder.resolve([each for each in decisions if each.action != "split"], step)

        # There is a row for each collated group, and then one for each part that was split off.
        source = np.array([*range(len(ids)), *(part.row for part in parts)], int)
        g = PeakGroup
        facts = select(g.constituent_id, g.purity, g.is_mixture, g.atlas_index).filter_by(step_id=collated)
        columns = select_columns(step.session, facts.order_by(g.id), int, float, bool, object)
        numbers, purity, is_mixture, atlas_index = (column[source] for column in columns)
        numbers[len(ids) :] = [part.number for part in parts]
        into = _merges(rulings, len(source))
        named = {int(into[groups[0]]): ruling for groups, ruling in rulings if ruling.action == "name"}
        identities = name_groups(context, step, ids, into, named)
        omitted = [(into[groups[0]], ruling.anchors[0].run) for groups, ruling in rulings if ruling.action == "omit"]

        is_whole = into == np.arange(len(source))
        is_reshaped = np.isin(into, into[~is_whole]) | np.isin(source, [part.row for part in parts])
        has_own = is_reshaped | np.isin(into, [row for row, _ in omitted])
        is_stored = is_whole & (has_own | np.any([each.astype(bool) for each in identities.values()], axis=0))
        stored = store_groups(
            step.session,
            step.id,
            finder.points[is_stored],
            finder.widths[is_stored],
            study_id=context.study.id,
            constituent_id=numbers[is_stored],
            purity=np.where(is_reshaped, np.nan, purity)[is_stored],
            is_mixture=(is_mixture & ~is_reshaped)[is_stored],
            measured_group_id=np.where(has_own, None, ids[source].astype(object))[is_stored],
            atlas_index=np.where(has_own, np.array(None), atlas_index)[is_stored],
            **{column: values[is_stored] for column, values in identities.items()},
        )
        new_ids = np.zeros(len(source), int)
        new_ids[is_stored] = stored
        new_ids = new_ids[into]
        insert_columns(
            step.session,
            MergedPart,
            group_id=new_ids[~is_whole],
            constituent_id=numbers[~is_whole],
            rt1_min=finder.points[~is_whole, 0],
            rt2_s=finder.points[~is_whole, 1],
        )
        if len(rows := np.flatnonzero(has_own)):
            _store_own_members(finder, rows, ids[source[rows]], new_ids[rows], into[rows], parts, omitted)


def _merges(rulings: Resolved, count: int) -> Ints:
    """For each group, the one that it ends up in."""
    into = np.arange(count)
    for groups, ruling in rulings:
        if ruling.action == "merge":
            into[into == into[groups[1]]] = into[groups[0]]
    return into


def _store_own_members(
    finder: GroupFinder,
    rows: Ints,
    collated_ids: Ints,
    new_ids: Ints,
    into: Ints,
    parts: Sequence["Part"],
    omitted: Sequence[tuple[int, str]],
) -> None:
    """Divide, add up and leave out the collated measurements of some rows. The arrays have an element for each."""
    context, session = finder.context, finder.session
    run_ids = [run.id for run in context.study.included_runs]
    corrections = read_corrections(session, context.optional_step_id("correct"), run_ids)
    distinct, first, again = np.unique(collated_ids, return_index=True, return_inverse=True)
    members = np.full((len(distinct), len(run_ids)), NO_PEAK)
    tracks = Tracks.unmeasured(finder.points[rows[first]], finder.widths[rows[first]], members)
    read_members(session, context.step_id("collate"), distinct, run_ids, tracks, corrections)
    tracks = tracks.take(again)

    for new, part in enumerate(parts, len(rows) - len(parts)):
        tracks.points[new] = part.point
        tracks.raw_points[new] = part.raw_points
        tracks.members[new] = NO_PEAK
        tracks.certainty[new] = np.nan
        tracks.status[new, tracks.status[new] == Status.DETECTED] = Status.REINTEGRATED
        _keep_share(tracks, new, part.share)
        _keep_share(tracks, int(np.searchsorted(rows, part.row)), 1 - part.share)

    wholes = np.searchsorted(rows, into)
    tracks = tracks.merged(wholes)
    for row, name in omitted:
        is_that_run = np.array([run.name == name for run in context.study.included_runs])
        tracks.status[np.searchsorted(rows, row), is_that_run] = Status.NOT_COVERED
    kept = np.unique(wholes)
    tracks = tracks.take(kept)
    store_members(session, new_ids[kept], run_ids, tracks, tracks.members, corrections)


def _keep_share(tracks: Tracks, row: int, share: Floats) -> None:
    """Each part keeps the uncertainty of the whole, since the drop adds to it."""
    is_covered = tracks.status[row] != Status.NOT_COVERED
    tracks.volume[row] *= share
    tracks.status[row, is_covered & (tracks.volume[row] < tracks.limit[row])] = Status.BELOW_LIMIT
    tracks.status[row, is_covered & np.isnan(share)] = Status.AMBIGUOUS
