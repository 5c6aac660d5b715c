"""A group's name and class, from its members' identities and from the analyst."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from sqlalchemy import select

from ...domain.arrays import Ints
from ...engine.context import Context
from ...engine.steps import OpenStep
from ...models.compounds import EVIDENCE, Compound, Identity
from ...models.groups import GroupMember
from ...storage.upsert import compound_ids
from .rulings import Ruling

ANALYST, STANDARD = EVIDENCE[:2]
COLUMNS = ("compound_id", "compound_evidence", "compound_class", "class_evidence")
Votes = dict[int, Counter[tuple[str, str]]]


def name_groups(context: Context, step: OpenStep, ids: Ints, into: Ints, named: dict[int, Ruling]) -> dict[str, Any]:
    """The identity columns of the collated groups with these `ids`. `into` gives the group that each counts for.

    It goes on for the parts that were split off, which have no peaks.
    The peaks of a group that an analyst has named are given that name too.
    """
    collated_into = into[: len(ids)]
    group_of = dict(zip(ids.tolist(), collated_into.tolist(), strict=True))
    identities = (
        select(GroupMember.group_id, GroupMember.volume, Compound.name, *(getattr(Identity, c) for c in COLUMNS[1:]))
        .select_from(Identity)
        .join(GroupMember, GroupMember.peak_id == Identity.peak_id)
        .outerjoin(Compound, Compound.id == Identity.compound_id)
        .where(GroupMember.group_id.between(int(ids.min(initial=2**62)), int(ids.max(initial=0))))
    )
    names: Votes = defaultdict(Counter)
    classes: Votes = defaultdict(Counter)
    held: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for run in context.study.included_runs:
        of_run = identities.where(Identity.step_id == context.optional_step_id("identify", run))
        for group_id, volume, name, name_evidence, compound_class, class_evidence in step.session.execute(of_run):
            if group_id in group_of and name:
                names[group_of[group_id]][name, name_evidence] += 1
            if group_id in group_of and name_evidence == STANDARD:
                held[name][group_of[group_id]] += volume or 0.0
            if group_id in group_of and compound_class:
                classes[group_of[group_id]][compound_class, class_evidence] += 1
    peaks = select(GroupMember.peak_id, GroupMember.group_id).where(
        GroupMember.group_id.in_(ids[np.isin(collated_into, list(named))].tolist()), GroupMember.peak_id.is_not(None)
    )
    analysts_peaks = {peak: group_of[group_id] for peak, group_id in step.session.execute(peaks.order_by("peak_id"))}
    for group, ruling in named.items():
        names[group][str(ruling.value), ANALYST] += 1
        if ruling.compound_class:
            classes[group][ruling.compound_class, ANALYST] += 1

    columns = {column: np.full(len(into), None, object) for column in COLUMNS}
    for name, volumes in held.items():  # A standard is one compound: the group with most of it keeps the name.
        for group in sorted(volumes, key=volumes.__getitem__)[:-1]:
            del names[group][name, STANDARD]
    winners = {group: _strongest(votes) for group, votes in names.items() if votes}
    compounds = compound_ids(step.session, (name for name, _ in winners.values()))
    for group, (name, evidence) in winners.items():
        columns["compound_id"][group], columns["compound_evidence"][group] = compounds[name], evidence
    for group, votes in classes.items():
        columns["compound_class"][group], columns["class_evidence"][group] = _strongest(votes)

    groups = list(analysts_peaks.values())
    ruled_classes = [named[group].compound_class for group in groups]
    step.insert(
        Identity,
        peak_id=list(analysts_peaks),
        compound_id=columns["compound_id"][groups],
        compound_evidence=ANALYST,
        compound_class=ruled_classes,
        class_evidence=[each and ANALYST for each in ruled_classes],
    )
    return columns


def _strongest(votes: Counter[tuple[str, str]]) -> tuple[str, str]:
    """The strongest kind of evidence wins; among equals, what most members say."""
    return min(votes, key=lambda vote: (EVIDENCE.index(vote[1]), -votes[vote], vote[0]))
