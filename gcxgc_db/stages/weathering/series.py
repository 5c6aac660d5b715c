"""Following the peaks of one ion from the source oil through the samples."""

from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import select

from ...domain.arrays import Floats, Ints, Mask
from ...engine.steps import OpenStep
from ...methods.kinetics.fits import reported
from ...methods.kinetics.fitting import fit_kinetics
from ...methods.kinetics.observations import Observations
from ...methods.weathering.grouping import group_peaks
from ...methods.weathering.ion_peaks import IonPeaks
from ...methods.weathering.profile import Profile, scatter_limit, weathering_profile
from ...models.weathering import WeatheringFit, WeatheringGroup, WeatheringHeight, WeatheringMember
from ...parameters.weathering import Ion, WeatheringParameters
from ...storage.bulk import insert_columns
from .calibration import Calibrated

FIT_COLUMNS = ("dt50_days", "ci_low_days", "ci_high_days", "chi2_error_percent", "status")


@dataclass(frozen=True)
class Course:
    """The groups of one ion, in elution order. Matrices have shape (groups, runs)."""

    ion: Ion
    runs: list[Calibrated]
    peak_ids: Ints
    """−1 where a run has no peak in a group."""
    times_min: Floats
    heights: Floats
    """Over hopane's; zero where the peak is absent, and NaN where it cannot be measured."""
    samples: list[str]
    profile: Profile
    scatter_limit: float


def follow_ion(ion: Ion, runs: list[Calibrated], parameters: WeatheringParameters) -> Course:
    """Group the valid peaks of all runs, and order the samples. The leading source run comes first."""
    found = [_comparable(run, ion.mz) for run in runs]
    chosen = [_prominent(peaks, ion, parameters) for peaks in found]
    valid = [peaks.take(which) for peaks, which in zip(found, chosen, strict=True)]
    # The leading source run's peaks are the groups, so none of the rules for crowded peaks applies to them.
    groups = [np.arange(len(valid[0])), *group_peaks(valid[0], valid[1:], parameters.max_shift_min)]
    shape = (max(each.max(initial=-1) for each in groups) + 1, len(runs))
    ids, times, heights = np.full(shape, -1), np.full(shape, np.nan), np.zeros(shape)
    for column, (run, peaks, group) in enumerate(zip(runs, valid, groups, strict=True)):
        ids[group, column] = run.ions[ion.mz].ids[chosen[column]]
        times[group, column], heights[group, column] = peaks.rt1_min, peaks.height
    mean_min = np.nanmean(times, axis=1)
    for column, (run, peaks) in enumerate(zip(runs, found, strict=True)):
        hidden = _hidden(mean_min, run, peaks, ion.mz, parameters.max_shift_min)
        heights[hidden & (ids[:, column] < 0), column] = np.nan
    # The window is applied last, so that a peak on its edge is in it for all runs or for none.
    first, last = ion.rt1_min or (-np.inf, np.inf)
    kept = np.argsort(mean_min)
    kept = kept[(mean_min[kept] >= first) & (mean_min[kept] <= last)]
    samples = list(dict.fromkeys(run.role.sample for run in runs))
    sample_of_run = np.array([samples.index(run.role.sample) for run in runs])
    profile = weathering_profile(heights[kept], sample_of_run, parameters.noise_fraction)
    limit = scatter_limit(heights[kept][:, sample_of_run == 0], parameters.noise_fraction)
    return Course(ion, runs, ids[kept], times[kept], heights[kept], samples, profile, limit)


def store_course(step: OpenStep, course: Course) -> None:
    """Store an ion's groups, their peaks, their heights by sample and, where there are days, their DT50s."""
    mz, profile = course.ion.mz, course.profile
    if unrecorded := [run.role.run for run in course.runs if run.ions[mz].span_min is None]:
        step.warn(f"m/z {mz} was not recorded in {', '.join(unrecorded)}.")
    is_in_source = profile.height[:, 0] > 0
    if not is_in_source.any():
        step.warn(f"The source oil has no peak in m/z {mz}, so the samples cannot be ordered by that ion.")
    else:
        _warn_of_unpaired(step, course, is_in_source)
    rt1_min = np.nanmean(course.times_min, axis=1)
    step.insert(WeatheringGroup, mz=mz, ion_name=course.ion.name, rt1_min=rt1_min, is_in_source=is_in_source)
    statement = select(WeatheringGroup.id).filter_by(step_id=step.id, mz=mz).order_by(WeatheringGroup.id)
    group_ids, has_peak = np.array(step.session.scalars(statement).all(), np.int64), course.peak_ids >= 0
    insert_columns(
        step.session,
        WeatheringMember,
        group_id=group_ids[np.nonzero(has_peak)[0]],
        ion_peak_id=course.peak_ids[has_peak],
        aligned_rt1_min=course.times_min[has_peak],
        relative_height=course.heights[has_peak],
    )
    for rank, sample in enumerate(profile.order):
        height, is_increase = profile.height[:, rank], profile.is_increase[:, rank]
        exceeds = (profile.ratio[:, rank] > course.scatter_limit).astype(object)
        exceeds[~is_increase | np.isnan(course.scatter_limit)] = None
        insert_columns(
            step.session,
            WeatheringHeight,
            group_id=group_ids,
            weathering_rank=rank,
            sample=course.samples[sample],
            weathered_percent=profile.weathered_percent[rank],
            status=np.select([height > 0, height == 0], ["detected", "absent"], "unmeasured"),
            relative_height=height,
            fraction_left=profile.fraction_left[:, rank],
            ratio=profile.ratio[:, rank],
            is_noise=profile.is_noise[:, rank],
            is_increase=is_increase,
            exceeds_scatter=exceeds,
        )
    if is_in_source.any():
        _store_fits(step, group_ids[is_in_source], course.heights[is_in_source], course.runs)


def _warn_of_unpaired(step: OpenStep, course: Course, is_in_source: Mask) -> None:
    """Peaks that drifted out of reach would otherwise pass for weathered ones."""
    paired, unpaired = (np.nansum(course.heights[which], axis=0) for which in (is_in_source, ~is_in_source))
    for column in np.flatnonzero(unpaired > paired):
        step.warn(
            f"In m/z {course.ion.mz} of run {course.runs[column].role.run}, peaks that the source oil lacks outweigh "
            "those that it has. Check the run's batch, and `max_shift_min` under [weathering]."
        )


def _store_fits(step: OpenStep, group_ids: Ints, heights: Floats, runs: list[Calibrated]) -> None:
    """One fit per group and series. The source oil starts every series."""
    dated = {column: run.role for column, run in enumerate(runs) if run.role.day is not None}
    for series in dict.fromkeys(role.series for role in dated.values() if not role.is_source):
        columns = [column for column, role in dated.items() if role.is_source or role.series == series]
        observed = Observations.of(np.array([dated[column].day for column in columns]), heights[:, columns])
        fits = fit_kinetics(observed)
        results = {name: getattr(fits, name) for name in FIT_COLUMNS}
        step.insert(WeatheringFit, group_id=group_ids, series=series, reported=reported(fits, observed), **results)


def _comparable(run: Calibrated, mz: int) -> IonPeaks:
    peaks = run.ions[mz].peaks
    return replace(peaks, rt1_min=run.drift.corrected(peaks.rt1_min), height=peaks.height / run.hopane_height)


def _prominent(peaks: IonPeaks, ion: Ion, parameters: WeatheringParameters) -> Mask:
    first, last = ion.rt1_min or (-np.inf, np.inf)
    highest = peaks.height[(peaks.rt1_min >= first) & (peaks.rt1_min <= last)].max(initial=0)
    return np.asarray(peaks.is_valid & (peaks.height >= parameters.min_prominence * highest))


def _hidden(rt1_min: Floats, run: Calibrated, peaks: IonPeaks, mz: int, reach_min: float) -> Mask:
    """Where the lack of a valid peak does not show that a compound is gone."""
    if (span := run.ions[mz].span_min) is None:
        return np.ones(len(rt1_min), bool)
    first, last = run.drift.corrected(np.array(span))
    overlapped = (np.abs(rt1_min[:, None] - peaks.rt1_min[~peaks.is_valid]) <= reach_min).any(axis=1)
    return np.asarray(overlapped | (rt1_min < first + reach_min) | (rt1_min > last - reach_min))
