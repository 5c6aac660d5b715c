"""Storing each run's measurements of the atlas's constituents, unless the archive has the same ones."""

from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.context import Context
from ...engine.parts import part_of
from ...engine.tasks import Task
from ...methods.corrections.evaporation import VolumeCorrection
from ...methods.tracking.tracks import Status, Tracks
from ...models.groups import AtlasMember
from ...models.steps import COLLATE_PART
from ...storage.group_rows import as_read, insert_members, member_values
from ...storage.groups import read_part
from ..atlas.inputs import TrackedRun


def store_parts(
    context: Context,
    task: Task,
    tracks: Tracks,
    runs: Sequence[TrackedRun],
    corrections: Mapping[int, VolumeCorrection],
) -> list[Task]:
    """The finished part of each run, which is a column of `tracks`."""
    in_atlas = np.flatnonzero(tracks.atlas_index >= 0)
    in_atlas = in_atlas[np.argsort(tracks.atlas_index[in_atlas])]
    parts = []
    for column, run in enumerate(runs):
        rows = in_atlas[tracks.status[in_atlas, column] != Status.NOT_COVERED]
        correction = corrections.get(run.facts.id)
        factor = correction.factor(tracks.raw_points[rows, column, 0]) if correction else np.full(len(rows), np.nan)
        values = member_values(tracks, (rows, column), factor)
        index = tracks.atlas_index[rows]
        members = tracks.members[rows, column]

        inputs = {"values": _digest([index, members, *values.values()])}
        part = part_of(context.plan, task, COLLATE_PART, run.facts, inputs)
        peak_ids = np.append(run.peak_ids, 0)[members]
        if part.hash not in context.finished:
            with context.commit(part) as step:
                insert_members(step.session, AtlasMember, values, peak_ids, step_id=step.id, atlas_index=index)
        context.kept.results[read_part, context.finished[part.hash]] = as_read(values, peak_ids, index)
        parts.append(part)
    return parts


def _digest(columns: Iterable[NDArray[Any]]) -> str:
    return sha256(b"".join(column.tobytes() for column in columns)).hexdigest()
