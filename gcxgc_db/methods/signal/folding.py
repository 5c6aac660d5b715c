"""Folding a trace into an image, one modulation per row."""

import math

import numpy as np

from ...domain.arrays import Floats
from ...domain.image import Image
from ...domain.signal import Trace
from ...errors import InputError
from ..statistics.robust import median

# The baseline needs this many.
MIN_POINTS_PER_MODULATION = 4
# Points are taken as they are if none lies further than this, in points, from its pixel.
SNAP_POINTS = 0.1
# A gap of more points than this is not bridged by a line, which would draw out a peak that it cuts.
BRIDGED_POINTS = 4


def fold(trace: Trace, period_s: float, phase_s: float = 0.0) -> Image:
    """Cut a trace into modulations, which are counted from injection and not from its first point.

    Where a modulation is not a whole number of points, the signal is interpolated at each pixel's true time,
    so the image does not shear. Pixels before the first point, after the last or in a gap get the nearby background.

    Args:
        trace: The signal.
        period_s: The modulation period.
        phase_s: The time after injection at which a modulation starts.

    Returns:
        An image of shape (modulations, points).

    Raises:
        InputError: If a modulation would have too few points, or the trace is shorter than one.
    """
    count = len(trace.values)
    width = round(period_s / trace.interval_s)
    if width < MIN_POINTS_PER_MODULATION or count < width:
        raise InputError(
            f"{count} points at {1 / trace.interval_s:.6g} Hz cannot be folded with a period of {period_s:g} s. "
            "Check the set-up's modulation_period_s and rate_hz."
        )
    pixel_s = period_s / width
    first = (trace.start_s - phase_s) / pixel_s
    last = (trace.end_s - phase_s) / pixel_s
    first_pixel = math.ceil(first - SNAP_POINTS)
    last_pixel = math.floor(last + SNAP_POINTS)
    is_on_pixels = max(abs(first - first_pixel), abs(last - last_pixel)) <= SNAP_POINTS
    if is_on_pixels and last_pixel - first_pixel + 1 == count and trace.uneven_times_s is None:
        values = trace.values
    else:
        values = _resampled(trace, phase_s + np.arange(first_pixel, last_pixel + 1) * pixel_s, width)
    first_row, before = divmod(first_pixel, width)
    flat = np.empty(math.ceil((before + len(values)) / width) * width)
    flat[:before] = median(values[:width])
    flat[before : before + len(values)] = values
    flat[before + len(values) :] = median(values[-width:])
    return Image(flat.reshape(-1, width), phase_s + first_row * period_s, period_s)


def _resampled(trace: Trace, pixels_s: Floats, width: int) -> Floats:
    """The signal at the pixels' times. Within a long gap it is the median of a modulation on either side."""
    times_s = trace.times_s
    values = np.interp(pixels_s, times_s, trace.values)
    if trace.uneven_times_s is not None:
        for gap in np.flatnonzero(np.diff(times_s) > (BRIDGED_POINTS + 1) * trace.interval_s).tolist():
            first = np.searchsorted(pixels_s, times_s[gap] + trace.interval_s / 2)
            stop = np.searchsorted(pixels_s, times_s[gap + 1] - trace.interval_s / 2)
            values[first:stop] = np.median(trace.values[max(gap - width, 0) : gap + width])
    return values
