"""The calibration of one set-up, batch by batch, from its runs of kind `standard`."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats
from ...engine.facts import StandardFacts, StudyFacts
from ...methods.calibration.surrogates import nearest
from .calibrant import Analyte, Calibrant
from .columns import StandardColumns, internal_standards
from .injections import Injection
from .internal import InternalStandard, check_internal_standards, internal_standard_warnings

MOST_NAMED = 10


@dataclass(frozen=True)
class Spike:
    """A standard that was added to every sample before its preparation, to measure the losses."""

    compound: str
    amount: float
    family: str | None
    position: Floats
    calibrant: Calibrant | None


@dataclass(frozen=True)
class Calibrated:
    """What a batch's amounts rest on."""

    calibrants: list[Calibrant]
    spikes: list[Spike]
    scale: Floats
    """What retention times are divided by before a distance is taken."""


@dataclass(frozen=True)
class SetupCalibration:
    """The curves of a set-up, and those that serve each batch. Runs without a batch are under None."""

    batches: dict[str | None, Calibrated]
    curves: list[Calibrant]
    internal_standards: list[InternalStandard]
    warnings: list[str]


def calibrate(
    study: StudyFacts,
    columns: Mapping[str, StandardColumns],
    runs: Sequence[Injection],
    blanks: Sequence[Injection],
    batches: Collection[str | None],
) -> SetupCalibration:
    """Fit every standard that a set-up's calibration runs hold, for each of the set-up's batches."""
    if not runs:
        return SetupCalibration({batch: Calibrated([], [], np.ones(2)) for batch in batches}, [], [], [])
    parameters = study.method.quantify
    span_min = float(np.ptp([standard.rt1_min for standard in study.standards] or [0]))
    scale = np.array([span_min or 1.0, runs[0].run.period_s or 1.0])
    calibrating = [run for run in runs if run.columns.amount] or runs
    names = internal_standards(study, columns)
    internal = [standard for standard in study.standards if standard.compound in names]
    positions = np.reshape([_position(each) for each in internal], (-1, 2)) / scale
    checked = check_internal_standards(names, positions, calibrating, parameters.max_internal_rsd_percent)
    usable = [standard for standard, check in zip(internal, checked, strict=True) if not check.is_dropped]
    calibrated = {batch: Calibrated([], [], scale) for batch in batches}
    curves: list[Calibrant] = []
    problems: dict[str, list[str]] = {}
    for standard in study.standards:
        given = columns[standard.compound]
        holding = [run for run in runs if given.amount_in(run.columns)]
        if not given.spiked_amount and not (standard.role == "identity" and holding):
            continue
        divisor = given.internal_standard or _nearest(standard, usable, scale)
        analyte = Analyte(standard.compound, given, divisor, parameters)
        by_batch = _fit_batches(analyte, holding, blanks, batches)
        distinct = list({each.batch: each for each in by_batch.values() if each}.values())
        curves += distinct
        for problem in _problems(distinct):
            problems.setdefault(problem, []).append(standard.compound)
        for batch, calibrant in by_batch.items():
            if given.spiked_amount:
                position = calibrant.position if calibrant else _position(standard)
                family = calibrant.family if calibrant else parameters.family_of(given.compound_class)
                spike = Spike(standard.compound, given.spiked_amount, family, position, calibrant)
                calibrated[batch].spikes.append(spike)
            elif calibrant:
                calibrated[batch].calibrants.append(calibrant)
    warnings = [
        *internal_standard_warnings(checked, {given.internal_standard for given in columns.values()}),
        *(f"{problem}: {_some_of(compounds)}" for problem, compounds in problems.items()),
    ]
    return SetupCalibration(calibrated, curves, checked, [f"Set-up {runs[0].run.setup}: {each}." for each in warnings])


def _fit_batches(
    analyte: Analyte, runs: Sequence[Injection], blanks: Sequence[Injection], batches: Collection[str | None]
) -> dict[str | None, Calibrant | None]:
    """Each batch's own curve. The others share one: through the runs without a batch, or failing that, through all."""

    def n_levels(some: Sequence[Injection]) -> int:
        return len({analyte.given.amount_in(run.columns) for run in some if not run.columns.check})

    # One level in each batch is a calibration that was spread over several, not several calibrations.
    enough_levels = min(n_levels(runs), 2)
    unbatched = [run for run in runs if run.columns.batch is None]
    own: dict[str | None, Calibrant] = {}
    for batch in batches:
        in_batch = [run for run in runs if run.columns.batch == batch]
        if batch is None or n_levels(in_batch) < enough_levels:
            continue
        checks = [run for run in unbatched if run.columns.check]
        covering = [blank for blank in blanks if blank.columns.batch in (None, batch)]
        if calibrant := analyte.fit(batch, in_batch + checks, covering):
            own[batch] = calibrant
    if len(own) == len(batches):
        return dict(own)
    pooled = unbatched if n_levels(unbatched) >= enough_levels else runs
    checks = [run for run in runs if run.columns.check and run.columns.batch not in own]
    shared = analyte.fit(None, [run for run in pooled if not run.columns.check] + checks, blanks)
    return {batch: own.get(batch, shared) for batch in batches}


def _position(standard: StandardFacts) -> Floats:
    return np.array([standard.rt1_min, standard.rt2_s], float)


def _nearest(standard: StandardFacts, internal: Sequence[StandardFacts], scale: Floats) -> str | None:
    if not internal:
        return None
    positions = np.array([_position(each) for each in internal])
    return internal[int(nearest(_position(standard)[None], positions, scale)[0])].compound


def _problems(curves: Sequence[Calibrant]) -> Iterator[str]:
    if not curves:
        yield "no curve, because the standard or its internal standard was not found or its area does not rise"
    points = [point for curve in curves for point in curve.points]
    if any(curve.is_poor for curve in curves):
        yield "a poor curve, which has under three levels or does not give them back"
    if any(np.isnan(point.area_ratio) for point in points):
        yield "not found in some calibration runs"
    if any(point.check_failed for point in points):
        yield "a check standard is off its curve"
    if any(curve.internal_standard is None for curve in curves):
        yield "no internal standard, so calibrated on plain areas"


def _some_of(names: Sequence[str]) -> str:
    others = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f", and {others} more" if others > 0 else "")
