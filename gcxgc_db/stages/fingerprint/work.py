"""Making a study's feature table."""

import numpy as np
from sqlalchemy import select

from ...domain.arrays import Floats, Ints, Mask
from ...engine.context import Context
from ...engine.facts import RunFacts, StudyFacts
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...errors import InputError
from ...methods.alignment.transform import Transform
from ...methods.fingerprint.responses import percent_of, ratio_to_standards, template_totals
from ...methods.peaks.regions import in_region
from ...models.fingerprints import Feature, FeatureValue
from ...parameters.region import Region
from ...storage.alignments import read_transform
from ...storage.bulk import insert_columns, select_columns
from ...storage.composites import store_composite
from ...storage.groups import Groups, read_groups
from ..align.positions import positions_transform
from .members import read_members
from .plan import has_images, is_compared
from .regions import Measured, measure_groups, measure_regions
from .statistics import Table, store_components, store_relative_retention, store_setup_errors


def work(context: Context, tasks: list[Task]) -> None:
    """Measure the features in every aligned run, normalise them, and store them with their statistics."""
    study, parameters = context.study, context.study.method.fingerprint
    aligned = _aligned_runs(context)
    runs = [run for run, _ in aligned]
    compared = np.array([is_compared(run) for run in runs], bool)
    if not compared.any():
        raise InputError(f"Study '{study.name}' has no fingerprint: none of its samples could be aligned.")
    with context.database.reading() as session:
        groups = read_groups(session, context.step_id("track"), [run.id for run in runs])
    measured = measure_regions(context, aligned, groups) if has_images(study) else measure_groups(groups)
    with context.database.reading() as session:
        detect_steps = [context.step_id("detect", run) for run in runs]
        members = read_members(session, measured.peak_ids, detect_steps, study.method.match)
    compounds = np.array([*groups.compounds, None], object)[measured.group]
    reliable = members.reliable(compared, parameters.reliable_share, parameters.reliable_snr)
    wanted = {"all": np.ones_like(reliable), "reliable": reliable, "named": compounds.astype(bool)}
    is_clear = (measured.peak_ids > 0) & ~(members.measures["snr"] < parameters.min_snr)
    rows = _in_elution_order(context, measured, wanted[parameters.features] & is_clear[:, compared].any(axis=1))
    measured, compounds = measured.take(rows), compounds[rows]
    added = {standard.compound for standard in study.standards if standard.role != "identity"}
    is_added = np.array([name in added for name in compounds], bool)
    n_found = members.is_found[rows][:, compared].sum(axis=1)
    with context.commit(tasks[0]) as step:
        if left_out := [run.name for run in study.included_runs if run not in runs]:
            step.warn(f"The fingerprint leaves out the runs that could not be aligned: {', '.join(left_out)}.")
        if not len(rows):
            step.warn(
                f"The fingerprint is empty: there is no feature for fingerprint.features = '{parameters.features}'."
            )
            return
        step.insert(
            Feature,
            number=np.arange(len(rows)) + 1,
            group_id=[groups.ids[group] if group >= 0 else None for group in measured.group],
            rt1_min=measured.points[:, 0],
            rt2_s=measured.points[:, 1],
            n_found=n_found,
            is_reliable=reliable[rows],
            is_added=is_added,
        )
        (ids,) = select_columns(
            step.session, select(Feature.id).filter_by(step_id=step.id).order_by(Feature.number), int
        )
        responses = {
            "volume": measured.volume,
            "ratio_to_standards": ratio_to_standards(measured.volume, _internal_standards(step, study, groups, runs)),
            "percent_of_peaks": percent_of(measured.volume, members.run_totals),
            "percent_of_template": percent_of(measured.volume, template_totals(measured.volume[~is_added])),
        }
        snr = measured.snr if measured.composite else members.measures["snr"][rows]
        columns = responses | {"snr": snr, "vnr": measured.vnr, "match_factor": members.match_factor[rows]}
        insert_columns(
            step.session,
            FeatureValue,
            feature_id=np.repeat(ids, len(runs)),
            run_id=np.tile([run.id for run in runs], len(ids)),
            peak_id=[peak or None for peak in measured.peak_ids.ravel().tolist()],
            **{name: matrix.ravel() for name, matrix in columns.items()},
        )
        if measured.composite:
            store_composite(step.session, step.id, measured.composite.image, measured.composite.labels + 1)
        table = Table(ids, [run for run in runs if is_compared(run)], {k: v[:, compared] for k, v in responses.items()})
        times = np.stack([members.measures[name][rows][:, compared] for name in ("rt1_min", "rt2_s")], axis=2)
        times[~members.is_found[rows][:, compared]] = np.nan
        store_components(step, table, ~is_added, parameters)
        store_relative_retention(step, table, times, compounds.tolist(), parameters)
        store_setup_errors(step, table, study.reference.setup)


def _aligned_runs(context: Context) -> list[tuple[RunFacts, Transform]]:
    with context.database.reading() as session:
        found = [(run, read_transform(session, context.step_id("align", run))) for run in context.study.included_runs]
    return [(run, transform) for run, transform in found if transform]


def _in_elution_order(context: Context, measured: Measured, kept: Mask) -> Ints:
    """Those of the kept features that lie in the study's region."""
    if (region := context.study.method.region) != Region():
        kept = kept & in_region(positions_transform(context).inverse(measured.points), region)
    order = np.lexsort(measured.points.T[::-1])
    return np.asarray(order[kept[order]])


def _internal_standards(step: OpenStep, study: StudyFacts, groups: Groups, runs: list[RunFacts]) -> Floats:
    """The volumes of the internal standards, or else of the markers, with NaN where one was not detected."""
    roles = [[each.compound for each in study.standards if each.role == role] for role in ("internal", "marker")]
    names = roles[0] or roles[1]
    volumes = np.full((len(names), len(runs)), np.nan)
    for row, name in enumerate(names):
        for group in np.flatnonzero(groups.compounds == name):
            volumes[row] = np.fmax(volumes[row], np.where(groups.peak_ids[group] > 0, groups.volume[group], np.nan))
        if lacking := [run.name for run, volume in zip(runs, volumes[row], strict=True) if not volume > 0]:
            step.warn(f"There is no ratio_to_standards where {name} was not found: {', '.join(lacking)}.")
    return volumes
