"""The peaks of one ion's trace, their validation and SNR, and finding hopane among them."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from ...domain.signal import Trace
from ...errors import InputError
from ...parameters.detect import DetectParameters
from ..peaks.trace_peaks import crossings, detect_trace_peaks

# The paper measures a peak's width, and its signal power, at a third of its height.
WIDTH_DIVISOR = 3
# Every height is divided by hopane's, so a fainter one would put its noise into them all.
MIN_HOPANE_SNR_DB = 20.0
# Beside the other triterpanes, hopane cannot shrink to this share of what it is in the source oil.
MIN_HOPANE_SHARE = 0.2
# The other triterpanes elute within this time of hopane.
TRITERPANE_REACH_MIN = 3.0


@dataclass(frozen=True)
class IonPeaks:
    """One element per peak, in elution order."""

    rt1_min: Floats
    height: Floats
    volume: Floats
    snr_db: Floats
    is_valid: Mask
    """False where it overlaps a larger peak."""

    def __len__(self) -> int:
        return len(self.rt1_min)

    def take(self, which: Ints | Mask) -> Self:
        """Some of the peaks."""
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))


def find_ion_peaks(trace: Trace, parameters: DetectParameters) -> IonPeaks:
    """Find the peaks of one ion above its baseline, with their SNR, and mark those that a larger one overlaps.

    The SNR is the mean square of the signal, over the width at a third of the height, to that of the noise.
    Two peaks overlap if they lie closer together than that width of the larger.

    Args:
        trace: The ion's raw signal in a run without modulation.
        parameters: Of these, `min_snr` and `min_dip_snr` apply.
    """
    found = detect_trace_peaks(trace, parameters, broad=False)
    peaks = found.peaks
    times_min = trace.times_s / 60
    power = np.empty(len(peaks))
    width_min = np.empty(len(peaks))
    for index, (start, apex, stop) in enumerate(zip(found.starts, found.apexes, found.stops, strict=True)):
        values = found.resolved[start:stop]
        left, right = crossings(values, apex - start, peaks.height[index] / WIDTH_DIVISOR)
        power[index] = np.mean(values[int(np.ceil(left)) : int(right) + 1] ** 2)
        edges_min = np.interp([left, right], np.arange(len(values)), times_min[start:stop])
        # The wider side is doubled, because a neighbour may cut the other short.
        width_min[index] = 2 * np.abs(edges_min - peaks.rt1_min[index]).max()

    gap_min = np.diff(peaks.rt1_min)
    next_is_larger = np.diff(peaks.height) > 0
    is_overlapped = np.zeros(len(peaks), bool)
    is_overlapped[:-1] |= next_is_larger & (gap_min < width_min[1:])
    is_overlapped[1:] |= ~next_is_larger & (gap_min < width_min[:-1])
    snr_db = 10 * np.log10(power / found.noise[found.apexes] ** 2)
    return IonPeaks(peaks.rt1_min, peaks.height, peaks.volume, snr_db, is_valid=~is_overlapped)


def find_hopane(peaks: IonPeaks, rt1_min: float | None, reach_min: float, source_share: float = 0.0) -> int:
    """Find hopane: the highest peak near a time.

    Args:
        peaks: The peaks of hopane's ion.
        rt1_min: Where hopane is expected. With None, the highest peak of all is taken.
        reach_min: How far from there it may lie.
        source_share: `hopane_share` in the source oil.

    Returns:
        Its index among the peaks.

    Raises:
        InputError: If there is no such peak, or it is too faint or too small to be hopane.
    """
    near = np.arange(len(peaks)) if rt1_min is None else np.flatnonzero(np.abs(peaks.rt1_min - rt1_min) <= reach_min)
    where = "" if rt1_min is None else f" within {reach_min:g} min of {rt1_min:.2f} min"
    if not len(near):
        raise InputError(f"there is no hopane peak{where}")
    index = int(near[np.argmax(peaks.height[near])])
    if peaks.snr_db[index] < MIN_HOPANE_SNR_DB:
        raise InputError(f"the hopane peak{where} is too faint to divide by ({peaks.snr_db[index]:.0f} dB)")
    if hopane_share(peaks, index) < MIN_HOPANE_SHARE * source_share:
        raise InputError(f"the peak{where} is too small beside its neighbours to be hopane")
    return index


def hopane_share(peaks: IonPeaks, index: int) -> float:
    """A peak's height over that of the highest around it, itself included."""
    around = np.abs(peaks.rt1_min - peaks.rt1_min[index]) <= TRITERPANE_REACH_MIN
    return float(peaks.height[index] / peaks.height[around].max())
