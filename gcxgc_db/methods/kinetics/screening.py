"""What to hold a fitted peak against: blanks, its local baseline and sterile controls (Booth et al., method S6)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...domain.arrays import Floats, Mask, Points
from ...domain.image import Image
from .first_order import first_order_from_start, fit_first_order
from .observations import Observations

# A peak is about this many times as wide at its foot as at half height.
FOOT_WIDTHS = 1.7
# What is left beyond first order matters from this share of the start.
LEAST_REMAINDER = 0.05


def in_all_blanks(detected: Mask, volume: Floats, start: Floats, share: float) -> Mask:
    """Which groups every blank shows at a share of their `start` volume or more, from (groups, blanks) matrices."""
    # A volume that cannot be corrected still counts, because the peak is there.
    return np.asarray((detected & ~(volume < share * start[:, None])).all(axis=1) & (detected.shape[1] > 0))


def mostly_blank(above_limit: Mask, volume: Floats, start: Floats, share: float) -> Mask:
    """Which groups most blanks hold at a large share of their `start` volume, whether or not a peak was detected.

    A contaminant that is faint, or a shoulder, escapes detection in some blank and would pass for a persistent peak.
    """
    return np.asarray(2 * (above_limit & (volume >= share * start[:, None])).sum(axis=1) > above_limit.shape[1])


def on_raised_baseline(resolved: Image, points: Points, typical_widths: Floats, ratio: float) -> Mask:
    """Which apexes are under `ratio` times the lowest pixel in a window twice the size of a typical peak."""
    width, flat = resolved.values.shape[1], resolved.values.ravel()
    rows, columns = np.ceil(FOOT_WIDTHS * typical_widths / [resolved.period_s / 60, resolved.interval_s]).astype(int)
    window = (np.arange(-rows, rows + 1)[:, None] * width + np.arange(-columns, columns + 1)).ravel()
    apexes = np.rint(resolved.to_pixels(points)).astype(int) @ [width, 1]
    lowest = np.array([flat.take(apex + window, mode="clip").min() for apex in apexes])
    return np.asarray((lowest > 0) & (flat.take(apexes, mode="clip") < ratio * lowest))


def has_slow_remainder(observed: Observations, limit: Floats) -> Mask:
    """Which series end far above their first-order curve, as a fast and a slow compound under one peak do.

    The excess must be above the curve itself, 5% of the start, the detection `limit` and three standard errors.
    """
    if not observed.days.size:
        return np.zeros(len(observed), bool)
    start, rate = first_order_from_start(observed)
    count, curve = observed.count[:, -1], start * np.exp(-rate * observed.span_days)
    error = np.sqrt(observed.scatter[:, -1] / np.maximum(count * (count - 1), 1))
    least = np.fmax.reduce([curve, LEAST_REMAINDER * start, limit, 3 * error])
    return np.asarray((count > 0) & (observed.mean[:, -1] - curve > least))


def abiotic_loss(days: Floats, sterile: Floats, first_day: float, start: Floats) -> tuple[Floats, Floats]:
    """The share lost by the last day of the sterile controls, and their first-order rate; NaN without any.

    `sterile` has shape (groups, runs). Controls that begin later than the samples take the samples' `start` volume.
    """
    if not (days > first_day).any():
        return np.full(len(start), np.nan), np.full(len(start), np.nan)
    if days.min() > first_day:
        days, sterile = np.append(first_day, days), np.column_stack([start, sterile])
    first, last = (mean_of_known(sterile[:, days == day]) for day in (days.min(), days.max()))
    return 1 - last / np.where(first > 0, first, np.nan), fit_first_order(days, sterile)[1]


def dt50_bands(dt50: Floats, edges: Sequence[float], length_days: float) -> tuple[list[str | None], Floats]:
    """Each DT50's band, and where that begins. No band is finer than a series of that length can tell."""
    kept = sorted({edge for edge in edges if edge <= length_days}) or [length_days]
    names = [f"<{kept[0]:g}", *(f"{a:g}–{b:g}" for a, b in pairwise(kept)), f">{kept[-1]:g}"]
    band, known = np.searchsorted(kept, dt50, side="right"), ~np.isnan(dt50)
    return [names[each] if ok else None for each, ok in zip(band, known, strict=True)], np.where(
        known, np.append(0, kept)[band], np.nan
    )


def mean_of_known(values: Floats) -> Floats:
    """Each row's mean without its NaNs; NaN if nothing else is there."""
    count = np.isfinite(values).sum(axis=1)
    return np.asarray(np.nansum(values, axis=1) / np.where(count > 0, count, np.nan))
