"""One standard's curve, from some calibration runs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.alkanes import carbon_number
from ...domain.arrays import Floats
from ...methods.calibration.curves import Curve, Line, Standards, choose_curve, fit_curve, fit_line, level_error_percent
from ...methods.calibration.limits import Limits, detection_limits
from ...parameters.quantify import QuantifyParameters
from .columns import RunColumns, StandardColumns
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
    """A standard that has a curve, for one batch or for any."""

    compound: str
    batch: str | None
    compound_class: str | None
    family: str | None
    position: Floats
    internal_standard: str | None
    internal_volume: float
    """The internal standard's mean volume in the calibration runs."""
    curve: Curve
    line: Line
    """The straight line through the same points, whatever the curve's form."""
    n_levels: int
    error_percent: float
    limits: Limits
    is_poor: bool
    points: tuple[Point, ...]

    @property
    def response(self) -> float:
        """Volume per amount. Unlike slopes, it compares between internal standards."""
        return self.line.slope * self.internal_volume

    def failed_check_for(self, run: RunColumns) -> bool:
        """Whether a check that speaks for a run lay off this curve."""
        return any(point.check_failed and point.columns.covers(run) for point in self.points)

    def is_foreign_to(self, run: RunColumns) -> bool:
        """Whether all of its calibration runs belong to other batches."""
        return not any(point.columns.covers(run) for point in self.points if not point.columns.check)


@dataclass(frozen=True)
class Analyte:
    """A standard that is to be calibrated."""

    compound: str
    given: StandardColumns
    internal_standard: str | None
    parameters: QuantifyParameters

    def fit(self, batch: str | None, runs: Sequence[Injection], blanks: Sequence[Injection]) -> Calibrant | None:
        """Its curve through some calibration and check runs; None if it was not found, or its area does not rise."""
        parameters = self.parameters
        amounts = np.array([self.given.amount_in(run.columns) for run in runs])
        ratios = self._ratios(runs)
        is_check = np.array([run.columns.check for run in runs], bool)
        is_fitted = np.isfinite(ratios) & ~is_check
        if not is_fitted.any():
            return None
        standards = Standards(amounts[is_fitted], ratios[is_fitted], parameters.weighting, parameters.through_origin)
        line = fit_line(standards.amounts, standards.ratios, parameters.weighting, parameters.through_origin)
        if line.slope <= 0 or (curve := self._curve(standards)) is None:
            return None
        deviations = 100 * (curve.amount(ratios) / amounts - 1)
        failed = is_check & ~(np.abs(deviations) <= parameters.check_tolerance_percent)
        used = [run for run, is_used in zip(runs, is_fitted, strict=True) if is_used]
        compound_class = self._class_in(used)
        n_levels = len(standards.levels[0])
        error_percent = level_error_percent(standards, curve)
        is_sound = (
            n_levels >= LEVELS_OF_A_SOUND_CURVE
            and error_percent <= parameters.check_tolerance_percent
            and (curve.form != "linear" or line.r >= parameters.min_r)
        )
        blank_ratios = self._ratios(blanks)
        return Calibrant(
            compound=self.compound,
            batch=batch,
            compound_class=compound_class,
            family=parameters.family_of(compound_class),
            position=np.median([points_of(run.standards.loc[[self.compound]])[0] for run in used], axis=0),
            internal_standard=self.internal_standard,
            internal_volume=float(np.mean([run.volume_of(self.internal_standard) for run in used])),
            curve=curve,
            line=line,
            n_levels=n_levels,
            error_percent=error_percent,
            limits=detection_limits(
                curve, standards.amounts, standards.ratios, blank_ratios[np.isfinite(blank_ratios)]
            ),
            # A standard that is at one amount in every run cannot have a better curve than its mean.
            is_poor=not (is_sound or self.given.amount),
            points=tuple(
                Point(run.run.id, run.columns, *values)
                for run, *values in zip(runs, amounts, ratios, deviations, failed, strict=True)
            ),
        )

    def _ratios(self, runs: Sequence[Injection]) -> Floats:
        return np.array([run.volume_of(self.compound) / run.volume_of(self.internal_standard) for run in runs], float)

    def _curve(self, standards: Standards) -> Curve | None:
        if self.parameters.curve == "auto":
            return choose_curve(standards, self.parameters.curve_tolerance_percent)
        return fit_curve(standards, self.parameters.curve) or fit_curve(standards, "linear")

    def _class_in(self, runs: Sequence[Injection]) -> str | None:
        if self.given.compound_class:
            return self.given.compound_class
        if carbon_number(self.compound):
            return "alkane"
        seen = Counter(name for run in runs if (name := run.standards.compound_class[self.compound]))
        return max(seen, key=seen.__getitem__, default=None)
