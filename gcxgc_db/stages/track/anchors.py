"""Finding the groups that raw positions stand for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...domain.arrays import Floats, Ints, Points
from ...domain.image import offsets
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...models.groups import MergedPart, PeakGroup, is_group_of, members_of
from ...storage.alignments import read_transform
from ...storage.bulk import select_columns
from .rulings import Anchor, Ruling, rulings_of, split_off

LOST = -1
# An anchor holds within this share of its group's width at half height.
REACH_WIDTHS = 0.5

Search = Callable[[Points, Points, Floats, float | None], tuple[Ints, Points]]


@dataclass(frozen=True)
class GroupFinder:
    """Where a step's groups lie, in the reference frame and in each run."""

    context: Context
    session: Session
    points: Points
    widths: Points
    raw_points: Callable[[RunFacts], Points]
    """Where each group was measured in a run; NaN where it was not."""
    parts: Mapping[int, int] = field(default_factory=dict)
    """The row of each part that a split made, by its number. No position leads to one."""

    def find(self, run: RunFacts, anchors: Points, nearest: Search) -> tuple[Ints, Floats]:
        """Each anchor's group or LOST, and its distance in reaches. `nearest` works as that of `neighbours` does.

        The run's own measurements decide, whatever the alignment. It serves only groups that have none there.
        """
        raw = self.raw_points(run)
        if (unmeasured := np.isnan(raw[:, 0])).any():
            transform = read_transform(self.session, self.context.step_id("align", run))
            if transform is not None:
                raw = np.where(unmeasured[:, None], transform.inverse(self.points), raw)
        placed = np.setdiff1d(np.flatnonzero(np.isfinite(raw[:, 0])), np.fromiter(self.parts.values(), int))
        if not placed.size:
            return np.full(len(anchors), LOST), np.full(len(anchors), np.inf)
        reach = REACH_WIDTHS * np.nan_to_num(self.widths[placed], nan=1)
        closest, offset = nearest(anchors, raw[placed], np.median(reach, axis=0), run.period_s)
        distance = np.hypot(*(offset / reach[closest]).T)
        return np.where(distance <= 1, placed[closest], LOST), distance

    def resolve(self, rulings: Sequence[Ruling], step: OpenStep) -> list[tuple[list[int], Ruling]]:
        """The groups of each ruling, one per anchor. A ruling that has lost one is left out, with a warning."""
        runs = {str(run.name): run for run in self.context.study.runs}
        resolved = []
        anchors = list(dict.fromkeys(anchor for ruling in rulings for anchor in ruling.anchors))
        found = {anchor: self.parts.get(anchor.part, LOST) for anchor in anchors if anchor.part}
        anchors = [anchor for anchor in anchors if not anchor.part]
        for name in dict.fromkeys(anchor.run for anchor in anchors):
            mine = [anchor for anchor in anchors if anchor.run == name]
            points = np.array([(anchor.rt1_min, anchor.rt2_s) for anchor in mine], float)
            found |= dict(zip(mine, self.find(runs[name], points, _nearest_of_all)[0].tolist(), strict=True))
        for ruling in rulings:
            if lost := [anchor for anchor in ruling.anchors if found[anchor] == LOST]:
                step.warn(
                    f"Decision {ruling.number} ({ruling.action}) is not applied: {_why_lost(lost[0])}. "
                    "Withdraw it, or make it again."
                )
            else:
                resolved.append(([found[anchor] for anchor in ruling.anchors], ruling))
        return resolved


def _nearest_of_all(sought: Points, points: Points, scale: Floats, period_s: float | None) -> tuple[Ints, Points]:
    """Decisions are few, so comparing each with every group is quicker than loading the compiled search."""
    closest = np.array([np.hypot(*(offsets(points, each, period_s) / scale).T).argmin() for each in sought])
    return closest, offsets(points[closest], sought, period_s)


def _why_lost(anchor: Anchor) -> str:
    if anchor.part:
        return f"the split that made constituent {anchor.part} no longer applies"
    second = "" if anchor.rt2_s is None else f", {anchor.rt2_s:.2f} s"
    return f"no group lies at {anchor.rt1_min:.2f} min{second} in run {anchor.run} any more"


def resolve_rulings(context: Context, task: Task, step: OpenStep) -> list[tuple[int, Ruling]]:
    """The id of the group that each of a task's decisions is about, oldest first. The task must need `track`."""
    if not (rulings := rulings_of(task)):
        return []
    ids, finder = stored_groups(context, step.session, context.step_id("track"))
    return [(int(ids[groups[0]]), ruling) for groups, ruling in finder.resolve(rulings, step)]


def stored_groups(context: Context, session: Session, step_id: int) -> tuple[Ints, GroupFinder]:
    """The ids of a step's groups in ascending order, and then of the group of each merged part; and where all lie."""
    g = PeakGroup
    m = members_of(step_id).c
    whole, merged = (
        select(g.id, of.constituent_id, of.rt1_min, of.rt2_s, g.width1_min, g.width2_s) for of in (g, MergedPart)
    )
    columns = [
        select_columns(session, each.where(is_group_of(step_id)).order_by(g.id), int, int, *[float] * 4)
        for each in (whole, merged.join_from(g, MergedPart))
    ]
    ids, numbers, rt1, rt2, width1, width2 = map(np.concatenate, zip(*columns, strict=True))
    is_part = np.isin(numbers, session.scalars(split_off(context.study.id)).all())
    parts = {int(numbers[row]): int(row) for row in np.flatnonzero(is_part)}

    def raw_points(run: RunFacts) -> Points:
        members = select(m.group_id, m.rt1_min, m.rt2_s).where(m.run_id == run.id)
        owners, *times = select_columns(session, members, int, float, float)
        raw = np.full((len(ids), 2), np.nan)
        raw[np.searchsorted(columns[0][0], owners)] = np.column_stack(times)
        return raw

    return ids, GroupFinder(
        context, session, np.column_stack([rt1, rt2]), np.column_stack([width1, width2]), raw_points, parts
    )
