"""The drift and the hopane peak of every run in a series."""

from dataclasses import dataclass, fields

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...domain.arrays import Ints
from ...engine.context import Context
from ...engine.steps import OpenStep
from ...errors import InputError
from ...methods.weathering.drift import NO_DRIFT, Drift, measure_drift
from ...methods.weathering.ion_peaks import IonPeaks, find_hopane, hopane_share
from ...models.weathering import IonPeak, IonTrace, WeatheringRun
from ...parameters.weathering import WeatheringParameters
from ...storage.bulk import select_columns
from .plan import Role, hopane_position, masses, roles

# How far off the position that a user gives for hopane may be.
POSITION_REACH_MIN = 0.2


@dataclass(frozen=True)
class StoredIon:
    """The peaks of one ion in one run. `span_min` is None if the ion was not recorded."""

    ids: Ints
    peaks: IonPeaks
    span_min: tuple[float, float] | None


@dataclass(frozen=True)
class Calibrated:
    """A run that can be compared with the others."""

    role: Role
    ions: dict[int, StoredIon]
    drift: Drift
    hopane_id: int
    hopane_rt1_min: float
    hopane_height: float


@dataclass(frozen=True)
class Calibration:
    """The runs of a series: those that are usable, the leading source run first, and why the others are not."""

    usable: list[Calibrated]
    left_out: dict[Role, str]
    run_ids: dict[str, int]
    hopane_was_guessed: bool


def calibrate(context: Context) -> Calibration:
    """Measure drift between the source runs, hand it on to their batches, and find hopane where it is then due."""
    study, parameters = context.study, context.study.method.weathering
    runs = {str(run.name): run for run in study.runs}
    series = roles(study)
    with context.database.reading() as session:
        steps = {role.run: context.step_id("weathering", runs[role.run]) for role in series}
        ions = {name: {mz: _read_ion(session, step, mz) for mz in masses(study)} for name, step in steps.items()}
    leading, position = series[0].run, hopane_position(study)
    markers = ions[leading][parameters.hopane_mz].peaks
    try:
        hopane = find_hopane(markers, position, POSITION_REACH_MIN)
    except InputError as error:
        raise InputError(
            f"In m/z {parameters.hopane_mz} of the source run {leading}, {error}. "
            "Check `hopane_mz` and `hopane_rt1_min` under [weathering]."
        ) from None
    due_min, share = float(markers.rt1_min[hopane]), hopane_share(markers, hopane)

    drifts, usable, left_out = {leading: NO_DRIFT}, [], {}
    for role in series:
        try:
            if role.is_source and role.run != leading:
                drifts[role.run] = _drift(ions[role.run], ions[leading], leading, parameters)
            drift, marker = _drift_of(role, drifts), ions[role.run][parameters.hopane_mz]
            index = find_hopane(marker.peaks, drift.undone(due_min), parameters.max_shift_min, share)
        except InputError as error:
            left_out[role] = str(error)
        else:
            found = int(marker.ids[index]), float(marker.peaks.rt1_min[index]), float(marker.peaks.height[index])
            usable.append(Calibrated(role, ions[role.run], drift, *found))
    return Calibration(usable, left_out, {name: run.id for name, run in runs.items()}, position is None)


def store_calibration(step: OpenStep, calibration: Calibration) -> None:
    """Store a row per run, and warn of what a user must check."""

    def add(role: Role, **columns: object) -> None:
        run_id, source_id = calibration.run_ids[role.run], calibration.run_ids.get(role.source_run or "")
        step.session.add(
            WeatheringRun(step_id=step.id, run_id=run_id, is_source=role.is_source, source_run_id=source_id, **columns)
        )

    leading = calibration.usable[0]
    for run in calibration.usable:
        drift_min = run.drift.undone(leading.hopane_rt1_min) - leading.hopane_rt1_min
        add(run.role, drift_min=drift_min, hopane_peak_id=run.hopane_id)
    for role, reason in calibration.left_out.items():
        add(role, reason=reason)
        step.warn(f"Run {role.run} is left out of the weathering series: {reason}.")
    if calibration.hopane_was_guessed:
        step.warn(
            f"The highest peak of its ion in run {leading.role.run}, at {leading.hopane_rt1_min:.2f} min, is taken "
            "for hopane. Confirm it with `hopane_rt1_min` under [weathering]."
        )


def _drift(
    run: dict[int, StoredIon], leading: dict[int, StoredIon], name: str, parameters: WeatheringParameters
) -> Drift:
    ours, theirs = ([ion.peaks for ion in each.values()] for each in (run, leading))
    try:
        return measure_drift(ours, theirs, parameters.max_drift_min, parameters.max_shift_min)
    except InputError as error:
        raise InputError(f"its drift from source run {name} cannot be measured, as {error}") from None


def _drift_of(role: Role, drifts: dict[str, Drift]) -> Drift:
    if role.source_run is None:
        raise InputError("no source run is known to share its set-up and batch; see the sample sheet's column `batch`")
    if role.source_run not in drifts:
        raise InputError(f"the drift of its source run, {role.source_run}, is unknown")
    return drifts[role.source_run]


def _read_ion(session: Session, step_id: int, mz: int) -> StoredIon:
    columns = (getattr(IonPeak, field.name) for field in fields(IonPeaks))
    statement = select(IonPeak.id, *columns).filter_by(step_id=step_id, mz=mz).order_by(IonPeak.id)
    ids, *measures = select_columns(session, statement, np.int64, float, float, float, float, bool)
    trace = session.get(IonTrace, (step_id, mz))
    return StoredIon(ids, IonPeaks(*measures), (trace.start_min, trace.end_min) if trace else None)
