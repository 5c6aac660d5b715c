"""The calibration of one set-up, from its runs of kind `standard`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.alkanes import carbon_number
from ...domain.arrays import Floats
from ...engine.facts import StandardFacts, StudyFacts
from ...methods.calibration.curves import Curve, fit_curve, nearest
from .columns import RunColumns, StandardColumns, internal_standards
from .injections import Injection, points_of

LEVELS_OF_A_SOUND_CURVE = 3


@dataclass(frozen=True)
class Point:
    """A standard in a calibration run or a check run."""

    run_id: int
    columns: RunColumns
    nominal_amount: float
    area_ratio: float
    deviation_percent: float
    check_failed: bool


@dataclass(frozen=True)
class Calibrant:
    """A standard that has a curve."""

    compound: str
    compound_class: str | None
    family: str | None
    position: Floats
    internal_standard: str | None
    internal_volume: float
    """The internal standard's mean volume in the calibration runs."""
    curve: Curve
    is_poor: bool
    points: tuple[Point, ...]

    @property
    def response(self) -> float:
        """Volume per amount. Unlike slopes, it compares between internal standards."""
        return self.curve.slope * self.internal_volume

    def failed_check_for(self, run: RunColumns) -> bool:
        """Whether a check that speaks for a run lay off this curve."""
        return any(point.check_failed and point.columns.covers(run) for point in self.points)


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
    """What a set-up's amounts rest on."""

    calibrants: tuple[Calibrant, ...]
    spikes: tuple[Spike, ...]
    scale: Floats
    """What retention times are divided by before a distance is taken."""
    warnings: tuple[str, ...]


def calibrate(study: StudyFacts, columns: Mapping[str, StandardColumns], runs: Sequence[Injection]) -> Calibrated:
    """Fit every standard that the runs hold. There must be at least one run, and all on one set-up."""
    span_min = float(np.ptp([standard.rt1_min for standard in study.standards] or [0]))
    scale = np.array([span_min or 1.0, runs[0].run.period_s or 1.0])
    calibrants, spikes, problems = [], [], dict[str, list[str]]()
    for standard in study.standards:
        given = columns[standard.compound]
        holding = [run for run in runs if given.amount_in(run.columns)]
        if not given.spiked_amount and not (standard.role == "identity" and holding):
            continue
        internal = given.internal_standard or _nearest_internal_standard(study, columns, standard, scale)
        calibrant = _fit(study, standard.compound, given, internal, holding)
        for problem in _problems(calibrant):
            problems.setdefault(problem, []).append(standard.compound)
        if given.spiked_amount:
            position = calibrant.position if calibrant else _position(standard)
            family = calibrant.family if calibrant else study.method.quantify.family_of(given.compound_class)
            spikes.append(Spike(standard.compound, given.spiked_amount, family, position, calibrant))
        elif calibrant:
            calibrants.append(calibrant)
    warnings = [f"Set-up {runs[0].run.setup}: {what}: {', '.join(names)}." for what, names in problems.items()]
    return Calibrated(tuple(calibrants), tuple(spikes), scale, tuple(warnings))


def _position(standard: StandardFacts) -> Floats:
    return np.array([standard.rt1_min, standard.rt2_s], float)


def _nearest_internal_standard(
    study: StudyFacts, columns: Mapping[str, StandardColumns], standard: StandardFacts, scale: Floats
) -> str | None:
    names = internal_standards(study, columns)
    positions = np.array([_position(each) for each in study.standards if each.compound in names])
    return names[nearest(_position(standard)[None], positions, scale)[0]] if names else None


def _fit(
    study: StudyFacts, compound: str, given: StandardColumns, internal: str | None, runs: Sequence[Injection]
) -> Calibrant | None:
    parameters = study.method.quantify
    amounts = np.array([given.amount_in(run.columns) for run in runs])
    ratios = np.array([run.volume_of(compound) / run.volume_of(internal) for run in runs])
    is_check = np.array([run.columns.check for run in runs], bool)
    fitted = np.isfinite(ratios) & ~is_check
    if not fitted.any():
        return None
    curve = fit_curve(amounts[fitted], ratios[fitted], parameters.weighting, parameters.through_origin)
    if curve.slope <= 0:
        return None
    deviations = 100 * (curve.amount(ratios) / amounts - 1)
    failed = is_check & ~(np.abs(deviations) <= parameters.check_tolerance_percent)
    used = [run for run, is_used in zip(runs, fitted, strict=True) if is_used]
    peaks = [run.standards.loc[[compound]] for run in used]
    seen = Counter(name for peak in peaks for name in peak.compound_class if name)
    compound_class = given.compound_class or (
        "alkane" if carbon_number(compound) else max(seen, key=seen.__getitem__, default=None)
    )
    # A standard that is at one amount in every run cannot have a better curve than its mean.
    is_sound = given.amount or (curve.n_levels >= LEVELS_OF_A_SOUND_CURVE and curve.r >= parameters.min_r)
    return Calibrant(
        compound=compound,
        compound_class=compound_class,
        family=parameters.family_of(compound_class),
        position=np.median([points_of(peak)[0] for peak in peaks], axis=0),
        internal_standard=internal,
        internal_volume=float(np.mean([run.volume_of(internal) for run in used])),
        curve=curve,
        is_poor=not is_sound,
        points=tuple(
            Point(run.run.id, run.columns, *values)
            for run, *values in zip(runs, amounts, ratios, deviations, failed, strict=True)
        ),
    )


def _problems(calibrant: Calibrant | None) -> list[str]:
    if calibrant is None:
        return ["no curve, because the standard or its internal standard was not found or its area does not rise"]
    found = {
        "a poor curve, of under three levels or a low r": calibrant.is_poor,
        "not found in some calibration runs": any(np.isnan(point.area_ratio) for point in calibrant.points),
        "a check standard is off its curve": any(point.check_failed for point in calibrant.points),
        "no internal standard, so calibrated on plain areas": calibrant.internal_standard is None,
    }
    return [problem for problem, applies in found.items() if applies]
