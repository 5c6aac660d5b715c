"""Following every constituent through the study, and storing it under its lasting number."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from sqlalchemy import select

from ...domain.arrays import Ints, Points
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...methods.tracking.oval import track_by_oval
from ...methods.tracking.remeasure import Fit, Job, remeasure
from ...methods.tracking.tracker import track
from ...methods.tracking.tracks import Status, Tracks
from ...models.groups import GroupMember, MergedPart, PeakGroup
from ...storage.bulk import insert_columns, select_columns
from ...storage.corrections import read_corrections
from ...storage.peaks import read_peaks
from .anchors import GroupFinder
from .inputs import TrackedRun, read_runs
from .naming import name_groups
from .numbering import number_groups
from .rulings import Ruling, rulings_of


def work(context: Context, tasks: list[Task]) -> None:
    """Track, apply the analysts' merges and names, and store each group with its measurement in each run."""
    runs, warnings = read_runs(context)
    tracks = _follow(context, runs)
    columns = {run.facts.id: column for column, run in enumerate(runs)}

    def raw_points(run: RunFacts) -> Points:
        return tracks.raw_points[:, columns[run.id]] if run.id in columns else np.full_like(tracks.points, np.nan)

    with context.commit(tasks[0]) as step:
        for warning in warnings:
            step.warn(warning)
        finder = GroupFinder(context, step.session, tracks.points, tracks.widths, raw_points)
        numbers, rulings = number_groups(finder, tracks, runs), finder.resolve(rulings_of(tasks[0]), step)
        into = _merges(rulings, len(numbers))
        named = {int(into[groups[0]]): ruling for groups, ruling in rulings if ruling.action == "name"}
        identities = name_groups(context, step, runs, tracks.members, into, named)

        whole = into == np.arange(len(into))
        groups = tracks.merged(into).take(np.flatnonzero(whole))
        step.insert(
            PeakGroup,
            study_id=context.study.id,
            constituent_id=numbers[whole],
            rt1_min=groups.points[:, 0],
            rt2_s=groups.points[:, 1],
            width1_min=groups.widths[:, 0],
            width2_s=groups.widths[:, 1],
            purity=groups.purity,
            is_mixture=groups.purity < context.study.method.track.min_purity,
            **{column: values[whole] for column, values in identities.items()},
        )
        (ids,) = select_columns(step.session, select(PeakGroup.id).filter_by(step_id=step.id).order_by("id"), int)
        insert_columns(
            step.session,
            MergedPart,
            group_id=ids[(np.cumsum(whole) - 1)[into[~whole]]],
            constituent_id=numbers[~whole],
            rt1_min=tracks.points[~whole, 0],
            rt2_s=tracks.points[~whole, 1],
        )
        _store_members(context, step, ids, groups, runs)


def _follow(context: Context, runs: Sequence[TrackedRun]) -> Tracks:
    study, parameters, aligned = context.study, context.study.method.track, [run.aligned for run in runs]
    if parameters.method == "oval":
        with context.database.reading() as session:
            _, reference = read_peaks(session, context.step_id("detect", study.reference))
        return track_by_oval(reference.points, aligned, (parameters.oval_rt1_min, parameters.oval_rt2_s))

    def measure(jobs: Iterable[Job], total: int) -> Iterator[Fit]:
        return context.workers.map(remeasure, jobs, total=total, label="Measuring groups")

    return track(aligned, study.reference.period_s, parameters, measure)


def _merges(rulings: Sequence[tuple[list[int], Ruling]], count: int) -> Ints:
    """For each group, the one that it ends up in."""
    into = np.arange(count)
    for groups, ruling in rulings:
        if ruling.action == "merge":
            into[into == into[groups[1]]] = into[groups[0]]
    return into


def _store_members(context: Context, step: OpenStep, ids: Ints, groups: Tracks, runs: Sequence[TrackedRun]) -> None:
    """A run that could not be corrected keeps its raw volumes only."""
    corrections = read_corrections(step.session, context.optional_step_id("correct"), [run.facts.id for run in runs])
    factor, peak_ids = np.full(groups.volume.shape, np.nan), np.empty(groups.members.shape, object)
    for column, run in enumerate(runs):
        if correction := corrections.get(run.facts.id):
            factor[:, column] = correction.factor(groups.raw_points[:, column, 0])
        peak_ids[:, column] = np.array([*run.peak_ids.tolist(), None], object)[groups.members[:, column]]
    # Group by group, which is the order of the table's key.
    covered = np.nonzero(groups.status != Status.NOT_COVERED)
    insert_columns(
        step.session,
        GroupMember,
        group_id=ids[covered[0]],
        run_id=np.array([run.facts.id for run in runs], int)[covered[1]],
        peak_id=peak_ids[covered],
        status=np.array([status.name.lower() for status in Status], object)[groups.status[covered]],
        rt1_min=groups.raw_points[covered][:, 0],
        rt2_s=groups.raw_points[covered][:, 1],
        volume=groups.volume[covered],
        corrected_volume=(groups.volume * factor)[covered],
        limit_volume=(groups.limit * factor)[covered],
        certainty=groups.certainty[covered],
    )
