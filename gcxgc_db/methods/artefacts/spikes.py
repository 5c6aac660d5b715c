"""Spikes: jumps of a few points, up or down, that are too narrow for anything that left a column."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from ...domain.artefacts import Artefact
from ...domain.signal import Trace
from ..compiled import compiled, inner

# A spike is at most this many points wide, and the run's narrow peaks are at least this many times as wide.
MAX_POINTS = 3
PEAK_WIDTH_RATIO = 2.5
# It stands this many standard deviations of the noise off the signal around it.
MIN_HEIGHT_SD = 7.0
# A first sieve asks for this share of a spike's height, and of its abruptness.
TIP_SHARE = 0.7
# The signal beneath it is a cubic through this many points on either side.
FLANK_POINTS = 3
# On a steep flank a cubic is a poor guide, so a spike must reach this share of the range of those points.
MIN_SHARE_OF_SLOPE = 0.5
# Those points must follow the cubic to within this share of the spike's height. The flanks of a peak do not.
MAX_MISFIT_SHARE = 0.04
# Or else they follow it to within this many standard deviations, and it bulges by less than this share of that height.
MAX_MISFIT_SD = 1.5
MAX_BULGE_SHARE = 0.2
# A tip recurs if the modulation before or after has one of this share of its height at the same place.
RECURRING_SHARE = 0.5


def find_spikes(
    trace: Trace, deviation_at: Callable[[Ints], Floats], peak_width_points: float, period_s: float | None = None
) -> list[Artefact]:
    """Find the spikes of a raw signal.

    Args:
        trace: The signal, not folded.
        deviation_at: Gives the standard deviation of the noise at some indices into the trace.
        peak_width_points: The width of the run's narrow peaks at half height. Where peaks are hardly wider than one
            point, nothing is called a spike.
        period_s: The modulation period, if any. What recurs in the next or last modulation is a narrow peak.

    Returns:
        The spikes in time order.
    """
    values = np.asarray(trace.values, np.float64)
    widest = min(int(peak_width_points / PEAK_WIDTH_RATIO), MAX_POINTS)
    if not widest or len(values) <= 2 * (MAX_POINTS + FLANK_POINTS):
        return []
    least_deviation = deviation_at(np.linspace(0, len(values) - 1, 1000).astype(np.int64)).min()
    tips = np.flatnonzero(_is_sharp_tip(values, TIP_SHARE * MIN_HEIGHT_SD * least_deviation))
    if period_s:
        tips = tips[~_recurs(values, tips, round(period_s / trace.interval_s))]
    # The noise grows with the signal beneath a spike, not with the spike.
    deviation = np.minimum(deviation_at(tips - MAX_POINTS), deviation_at(tips + MAX_POINTS))
    spikes = []
    is_taken = np.zeros(len(values), bool)
    for width in range(1, widest + 1):
        for lead in range(width):
            for first, excess in _spikes_at(values, tips - lead, width, deviation):
                if not is_taken[first - FLANK_POINTS : first + width + FLANK_POINTS].any():
                    is_taken[first : first + width] = True
                    spikes.append((first, excess))
    spikes.sort(key=lambda spike: spike[0])
    return [_as_artefact(trace, first, excess) for first, excess in spikes]


def without_spikes(trace: Trace, artefacts: Iterable[Artefact]) -> Trace:
    """The trace with each spike among some artefacts replaced by a cubic through the points around it."""
    spans_s = np.array([(each.start_s, each.end_s) for each in artefacts if each.kind == "spike"])
    if not len(spans_s):
        return trace
    values = trace.values.copy()
    for first, last in trace.nearest_points(spans_s).tolist():
        flanks, to_inside, _ = _bridge(last + 1 - first)
        values[first : last + 1] = to_inside @ trace.values[first + flanks]
    return replace(trace, values=values)


@compiled
def _is_sharp_tip(values: Floats, least: float) -> Mask:
    """Which points may be the tip of a spike: a quick sieve, which lets through few tops of peaks."""
    margin = MAX_POINTS + FLANK_POINTS
    is_tip = np.zeros(len(values), np.bool_)
    for point in range(margin, len(values) - margin):
        offset = _offset(values, point, MAX_POINTS)
        before = _offset(values, point - 1, MAX_POINTS)
        after = _offset(values, point + 1, MAX_POINTS)
        # A peak goes on falling beyond a spike's reach.
        is_abrupt = offset / _offset(values, point, MAX_POINTS + 1) > TIP_SHARE
        is_tip[point] = (abs(offset) > least) & (abs(offset) > abs(before)) & (abs(offset) >= abs(after)) & is_abrupt
    return is_tip


@inner
def _offset(values: Floats, point: int, reach: int) -> float:
    """How far a point stands off the line between the two that lie `reach` before and after it."""
    return float(values[np.uint64(point)] - (values[np.uint64(point - reach)] + values[np.uint64(point + reach)]) / 2)


def _recurs(values: Floats, tips: Ints, period_points: int) -> Mask:
    """Which tips have their like a modulation before or after."""
    near = np.add.outer([-period_points, period_points], [-1, 0, 1]).ravel()
    at = (tips[:, None] + np.append(0, near)).clip(2, len(values) - 3)
    offsets = values[at] - (values[at - 2] + values[at + 2]) / 2
    own = offsets[:, :1]
    return np.asarray((offsets[:, 1:] * np.sign(own) >= RECURRING_SHARE * np.abs(own)).any(axis=1))


@cache
def _bridge(width: int) -> tuple[Ints, Floats, Floats]:
    """The flanks of a gap, counted from its first point, and the matrices that fit a cubic within it and on them."""
    flanks = np.concatenate([np.arange(-FLANK_POINTS, 0), np.arange(width, width + FLANK_POINTS)])
    to_cubic = np.linalg.pinv(np.vander(flanks, 4))
    return flanks, np.vander(np.arange(width, dtype=float), 4) @ to_cubic, np.vander(flanks, 4) @ to_cubic


def _spikes_at(values: Floats, firsts: Ints, width: int, deviation: Floats) -> Iterable[tuple[int, Floats]]:
    """Those stretches of one width that are spikes: the first point of each, and its excess over the signal beneath."""
    flanks, to_inside, to_flanks = _bridge(width)
    around = values[firsts[:, None] + flanks]
    beneath = around @ to_inside.T
    excess = values[firsts[:, None] + np.arange(width)] - beneath
    height = np.abs(excess.mean(axis=1))
    misfit = np.sqrt(np.mean((around - around @ to_flanks.T) ** 2, axis=1))
    bulge = np.abs(beneath.mean(axis=1) - around[:, [0, -1]].mean(axis=1))
    is_on_flat = (misfit <= MAX_MISFIT_SD * deviation) & (bulge <= MAX_BULGE_SHARE * height)
    is_high = height >= np.maximum(MIN_HEIGHT_SD * deviation, MIN_SHARE_OF_SLOPE * np.ptp(around, axis=1))
    # At a step, the signal does not come back.
    inside = (beneath + excess).mean(axis=1, keepdims=True)
    falls = (inside - around[:, FLANK_POINTS - 1 : FLANK_POINTS + 1]) * np.sign(excess.mean(axis=1, keepdims=True))
    comes_back = falls.min(axis=1) >= height / 2
    is_spike = is_high & comes_back & ((misfit <= MAX_MISFIT_SHARE * height) | is_on_flat)
    return zip(firsts[is_spike].tolist(), excess[is_spike], strict=True)


def _as_artefact(trace: Trace, first: int, excess: Floats) -> Artefact:
    times_s = trace.times_at(first + np.arange(len(excess)))
    apex = int(np.argmax(np.abs(excess)))
    return Artefact("spike", times_s[0], times_s[-1], times_s[apex], excess[apex], excess.sum() * trace.interval_s)
