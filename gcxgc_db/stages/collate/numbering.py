"""Giving each group the number that its constituent had before, or a new one."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from ...domain.arrays import Ints
from ...methods.peaks.neighbours import nearest
from ...methods.tracking.grouping import cheapest_pairs
from ...methods.tracking.tracks import Status, Tracks
from ...models.groups import Constituent, ConstituentAnchor, PeakGroup, is_group_of
from ...storage.bulk import insert_columns, select_columns
from ...storage.lookup import current_analysis, step_in
from ..atlas.inputs import TrackedRun
from ..track.anchors import LOST, GroupFinder
from ..track.rulings import split_off

ANCHORS = 2
# Where two numbers claim one group, the one that is in use wins, unless the other is much nearer.
RETIRED_PENALTY = 0.5


def number_groups(finder: GroupFinder, tracks: Tracks, runs: Sequence[TrackedRun]) -> Ints:
    """Each group's constituent number. New numbers, and those that have lost an anchor, are anchored."""
    session, study, a = finder.session, finder.context.study, ConstituentAnchor
    stored = select(a.constituent_id, a.run_id, a.rt1_min, a.rt2_s).filter_by(study_id=study.id)
    # The number of a part that an analyst split off belongs to that decision, and no collated group may claim it.
    stored = stored.where(a.constituent_id.not_in(split_off(study.id)))
    owners, run_ids, rt1, rt2 = select_columns(
        session, stored.order_by(a.constituent_id, a.run_id), int, int, float, float
    )
    groups, cost = np.full(len(owners), LOST), np.zeros(len(owners))
    for run in study.runs:
        if (mine := run_ids == run.id).any():
            groups[mine], cost[mine] = finder.find(run, np.column_stack([rt1[mine], rt2[mine]]), nearest)
    found = np.flatnonzero(groups != LOST)
    cost += RETIRED_PENALTY * ~np.isin(owners, _numbers_in_use(session, study.id))
    claims = found[cheapest_pairs(groups[found], owners[found], cost[found], unpaired=1 + RETIRED_PENALTY)]
    numbers = np.zeros(len(tracks.points), int)
    numbers[groups[claims]] = owners[claims]

    new = numbers == 0
    last = session.scalar(select(func.max(Constituent.number)).filter_by(study_id=study.id)) or 0
    numbers[new] = last + 1 + np.arange(new.sum())
    insert_columns(session, Constituent, study_id=study.id, number=numbers[new])
    anchored: dict[int, set[int]] = defaultdict(set)
    for number, run_id in zip(owners.tolist(), run_ids.tolist(), strict=True):
        anchored[number].add(run_id)
    _add_anchors(session, study.id, numbers, anchored, tracks, runs)
    return numbers


def _numbers_in_use(session: Session, study_id: int) -> Ints:
    analysis = current_analysis(session, study_id)
    step_id = step_in(session, analysis, "track") if analysis else None
    return select_columns(session, select(PeakGroup.constituent_id).where(is_group_of(step_id)), int)[0]


def _add_anchors(
    session: Session,
    study_id: int,
    numbers: Ints,
    anchored: dict[int, set[int]],
    tracks: Tracks,
    runs: Sequence[TrackedRun],
) -> None:
    """In the runs that show a group best: those with a detected peak, and of them the ones where it is largest."""
    seen = np.isin(tracks.status, [Status.DETECTED, Status.REINTEGRATED]) | (tracks.members >= 0)
    ranking = np.lexsort([-np.nan_to_num(tracks.volume), tracks.status != Status.DETECTED, ~seen])
    # A group that no run shows is anchored where it was looked for, or every analysis would number it anew.
    seen |= ~seen.any(axis=1, keepdims=True) & (tracks.status == Status.BELOW_LIMIT)
    chosen = []
    for row, number in enumerate(numbers.tolist()):
        for column in ranking[row, : 2 * ANCHORS].tolist():
            if len(anchored[number]) < ANCHORS and seen[row, column] and runs[column].facts.id not in anchored[number]:
                anchored[number].add(runs[column].facts.id)
                chosen.append((row, column))
    rows, columns = np.array(chosen, int).reshape(-1, 2).T
    insert_columns(
        session,
        ConstituentAnchor,
        study_id=study_id,
        constituent_id=numbers[rows],
        run_id=np.array([run.facts.id for run in runs], int)[columns],
        rt1_min=tracks.raw_points[rows, columns, 0],
        rt2_s=tracks.raw_points[rows, columns, 1],
    )
