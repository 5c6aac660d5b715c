"""A group's name and class, from its members' identities and from the analyst."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from sqlalchemy import select

from ...domain.arrays import Ints
from ...engine.context import Context
from ...engine.steps import OpenStep
from ...models.compounds import EVIDENCE, Compound, Identity
from ...models.groups import members_of
from ...storage.groups import read_holders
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
    m = members_of(context.step_id("collate")).c
    searches = [context.optional_step_id("identify", run) for run in context.study.included_runs]
    is_found = Identity.step_id.in_([step_id for step_id in searches if step_id])
    holders = read_holders(step.session, context.step_id("collate"), select(Identity.peak_id).where(is_found))
    member_of = {peak: (group_of[group_id], volume) for peak, (group_id, volume) in holders.items()}
    identities = select(Identity.peak_id, Compound.name, *(getattr(Identity, column) for column in COLUMNS[1:]))
    identities = identities.outerjoin(Compound).where(is_found).order_by(Identity.step_id, Identity.peak_id)
    names: Votes = defaultdict(Counter)
    classes: Votes = defaultdict(Counter)
    held: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for peak, name, name_evidence, compound_class, class_evidence in step.session.execute(identities):
        if peak not in member_of:
            continue
        group, volume = member_of[peak]
        if name:
            names[group][name, name_evidence] += 1
        if name_evidence == STANDARD:
            held[name][group] += volume or 0.0
        if compound_class:
            classes[group][compound_class, class_evidence] += 1
    peaks = select(m.peak_id, m.group_id).where(m.group_id.in_(ids[np.isin(collated_into, list(named))].tolist()))
    analysts_peaks = (
        {peak: group_of[group_id] for peak, group_id in step.session.execute(peaks) if peak} if named else {}
    )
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
