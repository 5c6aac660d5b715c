"""A group's name and class, from its members' identities and from the analyst."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import select

from ...domain.arrays import Ints
from ...engine.context import Context
from ...engine.steps import OpenStep
from ...models.compounds import EVIDENCE, Compound, Identity
from ...storage.upsert import compound_ids
from .inputs import TrackedRun
from .rulings import Ruling

ANALYST = EVIDENCE[0]
COLUMNS = ("compound_id", "compound_evidence", "compound_class", "class_evidence")
Votes = dict[int, Counter[tuple[str, str]]]


def name_groups(
    context: Context,
    step: OpenStep,
    runs: Sequence[TrackedRun],
    members: Ints,
    into: Ints,
    named: dict[int, Ruling],
) -> dict[str, Any]:
    """The identity columns of each group. `into` gives the group that each row of `members` counts for.

    The peaks of a group that an analyst has named are given that name too.
    """
    names: Votes = defaultdict(Counter)
    classes: Votes = defaultdict(Counter)
    analysts_peaks: dict[int, int] = {}
    for run, peaks in zip(runs, members.T, strict=True):
        group_of = dict(zip(run.peak_ids[peaks[peaks >= 0]].tolist(), into[peaks >= 0].tolist(), strict=True))
        analysts_peaks |= {peak: group for peak, group in group_of.items() if group in named}
        identities = (
            select(Identity.peak_id, Compound.name, *(getattr(Identity, column) for column in COLUMNS[1:]))
            .outerjoin(Compound)
            .where(Identity.step_id == context.optional_step_id("identify", run.facts))
        )
        for peak, name, name_evidence, compound_class, class_evidence in step.session.execute(identities):
            if peak in group_of and name:
                names[group_of[peak]][name, name_evidence] += 1
            if peak in group_of and compound_class:
                classes[group_of[peak]][compound_class, class_evidence] += 1
    for group, ruling in named.items():
        names[group][str(ruling.value), ANALYST] += 1
        if ruling.compound_class:
            classes[group][ruling.compound_class, ANALYST] += 1

    columns = {column: np.full(len(into), None, object) for column in COLUMNS}
    winners = {group: _strongest(votes) for group, votes in names.items()}
    ids = compound_ids(step.session, (name for name, _ in winners.values()))
    for group, (name, evidence) in winners.items():
        columns["compound_id"][group], columns["compound_evidence"][group] = ids[name], evidence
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
