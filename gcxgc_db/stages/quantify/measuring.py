"""From a run's volumes to amounts: the curve, dilution, recovery, blanks and the sample's size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...domain.alkanes import carbon_number
from ...domain.arrays import Floats, Ints, Mask
from ...methods.calibration.internal import internal_standard_departures
from ...methods.calibration.surrogates import deviation_percent, nearest, surrogate_uncertainty_percent
from ...parameters.quantify import QuantifyParameters
from .blanks import blank_volumes
from .calibrant import Calibrant
from .calibrating import Calibrated
from .injections import Injection, points_of

NONE = -1
# An internal standard is off in a run if it departs from the others by more than this factor.
INTERNAL_STANDARD_FACTOR = 2


@dataclass(frozen=True)
class _Choice:
    """Each peak's calibrant, or NONE, and whether that is the peak's own compound."""

    calibrants: Sequence[Calibrant]
    index: Ints
    is_own: Mask

    def each(self, values: Sequence[object], otherwise: object = np.nan) -> np.ndarray:
        """Values per calibrant, spread over the peaks."""
        return np.asarray(np.array([*values, otherwise])[self.index])

    def injected(self, volumes: Floats, internal_volumes: list[float]) -> Floats:
        """Each peak's amount off its curve, given the volume of each calibrant's internal standard."""
        ratios = volumes / self.each(internal_volumes)
        amounts = np.full(len(volumes), np.nan)
        for index in np.unique(self.index[self.index != NONE]).tolist():
            for is_own in (True, False):
                peaks = (self.index == index) & (self.is_own == is_own)
                amounts[peaks] = self.calibrants[index].curve.amount(ratios[peaks], is_borrowed=not is_own)
        return amounts


def recoveries(run: Injection, calibrated: Calibrated) -> Floats:
    """The share of each spike that was found; NaN if it cannot be measured."""
    shares = np.full(len(calibrated.spikes), np.nan)
    for index, spike in enumerate(calibrated.spikes):
        if spike.calibrant:
            ratio = np.array(run.volume_of(spike.compound) / run.volume_of(spike.calibrant.internal_standard))
            shares[index] = spike.calibrant.curve.amount(ratio) * run.columns.dilution / spike.amount
    return np.where(shares > 0, shares, np.nan)


def measure(
    run: Injection, calibrated: Calibrated, blanks: Sequence[Injection], parameters: QuantifyParameters
) -> pd.DataFrame:
    """A row per peak: the columns of `Amount`, with the names `standard` and `alkane` in place of the curves' ids."""
    peaks, calibrants = run.peaks, calibrated.calibrants
    volumes = peaks.volume.to_numpy(float)
    own = pd.Index([each.compound for each in calibrants]).get_indexer(pd.Index(peaks.standard))
    classes = [
        given or (None if index == NONE else calibrants[index].compound_class)
        for given, index in zip(peaks.compound_class, own, strict=True)
    ]
    family_of = {name: parameters.family_of(name) for name in set(classes)}
    families = np.array([family_of[name] for name in classes], object)
    choice, uncertainty = _choose_standards(peaks, own, families, calibrated, parameters.estimate_unclassified)
    is_unclassified = ~families.astype(bool) & ~choice.is_own
    bins = _choose_alkanes(peaks, own, calibrants)
    spike = _choose_spikes(peaks, families, calibrated)
    recovery = np.append(recoveries(run, calibrated), 1.0)[spike]
    window = np.array([parameters.blank_window_rt1_min, parameters.blank_window_rt2_s])
    in_blanks = [(blank, blank_volumes(run, blank, window)) for blank in blanks]

    def amounts(by: _Choice) -> tuple[Floats, Floats, Floats]:
        injected = by.injected(volumes, [run.volume_of(each.internal_standard) for each in calibrants])
        background = np.zeros(len(peaks))
        for blank, found in in_blanks:
            background += _blank_amounts(blank, found, by, calibrated, spike) / len(blanks)
        return injected, background, np.maximum(injected * run.columns.dilution / recovery - background, 0)

    injected, background, amount = amounts(choice)
    bin_amount = amounts(bins)[2]
    has_amount, (low, high) = np.isfinite(amount), parameters.recovery_percent
    lod = choice.each([each.limits.lod for each in calibrants])
    flags = {
        "no class": is_unclassified,
        "below LOD": choice.is_own & (injected < lod),
        "below LOQ": choice.is_own
        & ~(injected < lod)
        & (injected < choice.each([each.limits.loq for each in calibrants])),
        "below range": injected < choice.each([each.curve.min_amount for each in calibrants]),
        "above range": injected > choice.each([each.curve.max_amount for each in calibrants]),
        "poor curve": choice.each([each.is_poor for each in calibrants], False),
        "check failed": choice.each([each.failed_check_for(run.columns) for each in calibrants], False),
        "other batch": choice.each([each.is_foreign_to(run.columns) for each in calibrants], False),
        "internal standard off": choice.each(_is_internal_standard_off(run, calibrants), False),
        "low recovery": (spike != NONE) & (100 * recovery < low),
        "high recovery": (spike != NONE) & (100 * recovery > high),
        "below blank": (amount == 0) & (background > 0),
        "overlapped": peaks.spectral_purity.to_numpy(float) < parameters.min_purity,
    }
    reasons = {
        "": has_amount,
        "no calibration on this set-up": np.full(len(peaks), not calibrants),
        "no class": (choice.index == NONE) & is_unclassified,
        "no standard in its family": choice.index == NONE,
        "no volume": np.isnan(volumes),
        "internal standard not found": np.isnan(injected),
        "recovery standard not measured": np.isnan(recovery),
    }
    names, size = [each.compound for each in calibrants], run.columns.sample_size
    unit = run.columns.concentration_unit(parameters.amount_unit)
    raised = np.column_stack(list(flags.values())) & has_amount[:, None]
    quantified_by = np.select([choice.is_own, is_unclassified], ["own", "nearest"], "surrogate")
    texts = {
        "compound_class": classes,
        "standard": choice.each(names, None),
        "alkane": bins.each(names, None),
        "quantified_by": np.where(has_amount, quantified_by, np.array(None)),
        "concentration_unit": np.where(has_amount, np.array(unit), np.array(None)),
        "flags": ["; ".join(flag for flag, is_up in zip(flags, row, strict=True) if is_up) or None for row in raised],
        "reason": [reason or None for reason in np.select(list(reasons.values()), list(reasons), "").tolist()],
    }
    return pd.DataFrame(texts, dtype=object).assign(
        peak_id=peaks.peak_id,
        compound_id=peaks.compound_id,
        volume=volumes,
        injected_amount=injected,
        recovery_percent=np.where(has_amount & (spike != NONE), 100 * recovery, np.nan),
        blank_amount=np.where(has_amount & bool(blanks), background, np.nan),
        amount=amount,
        concentration=amount / (size or np.nan),
        uncertainty_percent=np.where(has_amount & ~choice.is_own, uncertainty, np.nan),
        alkane_bin_amount=bin_amount,
        alkane_bin_deviation_percent=deviation_percent(amount, bin_amount),
    )


def _choose_standards(
    peaks: pd.DataFrame, own: Ints, families: np.ndarray, calibrated: Calibrated, estimate_unclassified: bool
) -> tuple[_Choice, Floats]:
    """Each peak's own standard or else the nearest of its family, and the uncertainty of borrowing.

    A peak without a class takes the nearest of all. How far its response may differ is unknown.
    """
    points, calibrants = points_of(peaks), calibrated.calibrants
    index, uncertainty = own.copy(), np.full(len(peaks), np.nan)
    for family in {each.family for each in calibrants} - {None}:
        members = np.flatnonzero([each.family == family for each in calibrants])
        positions = np.array([calibrants[member].position for member in members])
        responses = np.array([calibrants[member].response for member in members])
        borrowing = (families == family) & (own == NONE)
        index[borrowing] = members[nearest(points[borrowing], positions, calibrated.scale)]
        uncertainty[borrowing] = surrogate_uncertainty_percent(points[borrowing, 0], positions[:, 0], responses)
    if estimate_unclassified and calibrants:
        unclassified = ~families.astype(bool) & (own == NONE)
        positions = np.array([each.position for each in calibrants])
        index[unclassified] = nearest(points[unclassified], positions, calibrated.scale)
    return _Choice(calibrants, index, own != NONE), uncertainty


def _is_internal_standard_off(run: Injection, calibrants: Sequence[Calibrant]) -> list[bool]:
    """For each calibrant, whether its internal standard stands out from the run's others, as when it co-elutes."""
    usual = {each.internal_standard: each.internal_volume for each in calibrants if each.internal_standard}
    volumes = np.array([run.volume_of(name) for name in usual])
    departures = internal_standard_departures(volumes, np.array(list(usual.values())))
    is_off = dict(zip(usual, np.abs(np.log(departures)) > np.log(INTERNAL_STANDARD_FACTOR), strict=True))
    return [bool(is_off.get(each.internal_standard or "")) for each in calibrants]


def _choose_alkanes(peaks: pd.DataFrame, own: Ints, calibrants: Sequence[Calibrant]) -> _Choice:
    """The n-alkane nearest in the first dimension, so that bins meet halfway between alkanes."""
    alkanes, index = (
        np.flatnonzero([bool(carbon_number(each.compound)) for each in calibrants]),
        np.full(len(peaks), NONE),
    )
    if len(alkanes):
        positions = np.array([calibrants[alkane].position for alkane in alkanes.tolist()])
        index = alkanes[nearest(points_of(peaks), positions, np.array([1, np.inf]))]
    return _Choice(calibrants, index, (index == own) & (own != NONE))


def _choose_spikes(peaks: pd.DataFrame, families: np.ndarray, calibrated: Calibrated) -> Ints:
    """The nearest spike of each peak's family, or the nearest of all if its family has none."""
    points, spikes = points_of(peaks), calibrated.spikes
    if not spikes:
        return np.full(len(peaks), NONE)
    positions = np.array([spike.position for spike in spikes])
    chosen = nearest(points, positions, calibrated.scale)
    for family in {spike.family for spike in spikes} - {None}:
        members, kin = np.flatnonzero([spike.family == family for spike in spikes]), families == family
        chosen[kin] = members[nearest(points[kin], positions[members], calibrated.scale)]
    return chosen


def _blank_amounts(blank: Injection, volumes: Floats, by: _Choice, calibrated: Calibrated, spike: Ints) -> Floats:
    """A blank's amounts by the sample's curves. Blanks are not always spiked; then the calibration runs stand in."""
    internal = [
        float(np.nan_to_num(blank.volume_of(each.internal_standard), nan=each.internal_volume))
        for each in by.calibrants
    ]
    recovery = np.append(np.nan_to_num(recoveries(blank, calibrated), nan=1.0), 1.0)[spike]
    return np.asarray(np.fmax(by.injected(volumes, internal), 0) * blank.columns.dilution / recovery)
