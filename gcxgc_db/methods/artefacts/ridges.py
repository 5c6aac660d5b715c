"""Following ridges from one modulation to the next.

A *crest* is a maximum within one modulation. A *ridge* is a chain of crests whose position and height change little.
Positions count points from the start of the flattened image, so a ridge carries on across the wrap-around edge.
"""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from ..bisection import first_from
from ..compiled import compiled, inner

# A crest must rise this many standard deviations of the noise above the valleys on both sides.
MIN_PROMINENCE_SD = 2.5
# The next crest must lie within this share of the ridge's width of where it is expected, or within one point.
POSITION_TOLERANCE = 0.45
# Its height may differ from the expected by this factor, and by this many standard deviations of the noise.
HEIGHT_TOLERANCE = 1.35
HEIGHT_TOLERANCE_SD = 2.0
# A peak may hide a ridge for this many modulations.
MAX_HIDDEN_MODULATIONS = 12
# What is expected is the straight line through this many of the latest crests.
REMEMBERED_CRESTS = 7
# A ridge starts from this many crests in consecutive modulations, the first two at most this many widths apart.
SEED_CRESTS = 6
MAX_SLOPE_WIDTHS = 1.5


@dataclass(frozen=True)
class Crests:
    """Maxima along the second dimension, in time order."""

    top: Ints
    """The highest point, as an index into the flattened image."""
    position: Floats
    """The middle at half the prominence, on the same scale."""
    height: Floats
    width: Floats
    """In points, at half the prominence."""
    noise: Floats


def find_crests(smoothed: Floats, noise: Floats, min_prominence_sd: float = MIN_PROMINENCE_SD) -> Crests:
    """The maxima of each modulation that stand clear of the noise.

    Args:
        smoothed: The signal above the baseline, of shape (modulations, points).
        noise: Its standard deviation, one per modulation.
        min_prominence_sd: How far a crest must rise above the valleys on both sides, in those standard deviations.
    """
    found = _crests(np.asarray(smoothed, np.float64).ravel(), smoothed.shape[1], min_prominence_sd * noise)
    top, position, height, width = np.ascontiguousarray(found[np.argsort(found[:, 1], kind="stable")].T)
    pixels = top.astype(np.int64)
    return Crests(pixels, position, height, width, noise[pixels // smoothed.shape[1]])


def follow_ridges(crests: Crests, points: int, min_crests: int) -> list[tuple[Ints, Ints]]:
    """Chain crests into ridges. No crest is in two.

    Args:
        crests: Those of one image.
        points: The number of points in a modulation.
        min_crests: Ridges with fewer crests are left out.

    Returns:
        For each ridge, the indices of its crests, and how many modulations each comes after the first.
    """
    ridge_of, step_of = _follow_all(crests.position, crests.height, crests.width, crests.noise, points, min_crests)
    members = (np.flatnonzero(ridge_of == ridge) for ridge in range(ridge_of.max(initial=-1) + 1))
    return [(each, step_of[each] - step_of[each[0]]) for each in members]


@compiled
def _crests(flat: Floats, points: int, min_prominence: Floats) -> Floats:
    """Top, position, height and width of each crest, one per row."""
    found = np.empty((len(flat) // 2 + 1, 4))
    count = 0
    is_top = np.zeros(points, np.bool_)
    for row in range(len(flat) // points):
        least = min_prominence[row]
        first = max(row * points, 1)
        stop = min((row + 1) * points, len(flat) - 1)
        _mark_tops(flat[first - 1 :], flat[first:stop], flat[first + 1 :], least, is_top)
        for point in range(stop - first):
            if not is_top[point]:
                continue
            top = first + point
            height = flat[top]
            prominence = height - max(_valley(flat, top, -1, points), _valley(flat, top, 1, points))
            if prominence < least:
                continue
            before = _crossing(flat, top, -1, height - prominence / 2)
            after = _crossing(flat, top, 1, height - prominence / 2)
            found[count, 0] = top
            found[count, 1] = (before + after) / 2
            found[count, 2] = height
            found[count, 3] = after - before
            count += 1
    return found[:count]


@inner
def _mark_tops(before: Floats, heights: Floats, after: Floats, least: float, is_top: Mask) -> None:
    """Mark the maxima that reach a height. Without a branch, this runs in vectors."""
    for point in range(len(heights)):
        height = heights[point]
        is_top[point] = (height >= least) & (height > before[point]) & (height >= after[point])


@inner
def _valley(flat: Floats, top: int, step: int, points: int) -> float:
    """The lowest value on one side of a maximum, before the signal rises above it or meets the baseline."""
    lowest = flat[top]
    for distance in range(1, points):
        here = top + step * distance
        if not 0 <= here < len(flat):
            break
        # Of two equal maxima, the earlier counts as higher.
        if flat[here] > flat[top] or (flat[here] == flat[top] and step < 0):
            break
        if flat[here] <= 0:
            return 0.0
        lowest = min(lowest, flat[here])
    return float(lowest)


@inner
def _crossing(flat: Floats, top: int, step: int, level: float) -> float:
    """Where one flank of a maximum sinks to a level, which it must reach."""
    here = top
    while flat[here + step] > level:
        here += step
    return float(here + step * (flat[here] - level) / (flat[here] - flat[here + step]))


@compiled
def _follow_all(
    position: Floats, height: Floats, width: Floats, noise: Floats, points: int, min_crests: int
) -> tuple[Ints, Ints]:
    """For each crest, its ridge or −1, and its modulation along that ridge."""
    ridge_of = np.full(len(position), -1)
    step_of = np.zeros(len(position), np.int64)
    is_spent = np.zeros(len(position), np.bool_)
    members = np.zeros(len(position), np.int64)
    steps = np.zeros(len(position), np.int64)
    ridges = 0
    for seed in range(len(position)):
        if ridge_of[seed] >= 0 or is_spent[seed]:
            continue
        members[0] = seed
        steps[0] = 0
        count = _extend(members, steps, 1, 1, position, height, width, noise, points, ridge_of)
        if count < SEED_CRESTS:
            continue
        _reverse(members, count)
        _reverse(steps, count)
        count = _extend(members, steps, count, -1, position, height, width, noise, points, ridge_of)
        for index in range(count):
            crest = members[index]
            is_spent[crest] = True
            if count >= min_crests:
                ridge_of[crest] = ridges
                step_of[crest] = steps[index]
        ridges += count >= min_crests
    return ridge_of, step_of


@inner
def _reverse(values: Ints, count: int) -> None:
    for index in range(count // 2):
        values[index], values[count - 1 - index] = values[count - 1 - index], values[index]


@inner
def _extend(
    members: Ints,
    steps: Ints,
    count: int,
    direction: int,
    position: Floats,
    height: Floats,
    width: Floats,
    noise: Floats,
    points: int,
    ridge_of: Ints,
) -> int:
    """Add to a ridge's `count` crests, forwards (1) or backwards (−1), until it is lost. Returns the new count."""
    step = steps[count - 1] + direction
    while abs(step - steps[count - 1]) <= (1 + MAX_HIDDEN_MODULATIONS if count >= SEED_CRESTS else 1):
        expected, expected_height, expected_width = _expect(members, steps, count, step, position, height, width)
        tolerance = POSITION_TOLERANCE
        if count == 1:
            expected += direction * points
            tolerance = MAX_SLOPE_WIDTHS
        crest = _nearest(position, expected)
        is_near = abs(position[crest] - expected) <= max(tolerance * expected_width, 1.0)
        lower = min(height[crest], expected_height)
        higher = max(height[crest], expected_height)
        is_alike = higher <= HEIGHT_TOLERANCE * lower + HEIGHT_TOLERANCE_SD * noise[crest]
        if is_near and is_alike and ridge_of[crest] < 0 and (crest - members[count - 1]) * direction > 0:
            members[count] = crest
            steps[count] = step
            count += 1
        step += direction
    return count


@inner
def _expect(
    members: Ints, steps: Ints, end: int, step: int, position: Floats, height: Floats, width: Floats
) -> tuple[float, float, float]:
    """A ridge's position at a step, by a straight line through its latest crests; and their height and width."""
    first = max(end - REMEMBERED_CRESTS, 0)
    count = end - first
    mean_step = mean_position = mean_width = 0.0
    for index in range(first, end):
        mean_step += steps[index] / count
        mean_position += position[members[index]] / count
        mean_width += width[members[index]] / count
    covariance = variance = 0.0
    for index in range(first, end):
        covariance += (steps[index] - mean_step) * (position[members[index]] - mean_position)
        variance += (steps[index] - mean_step) ** 2
    slope = covariance / variance if count > 1 else 0.0
    # Of the last three heights the middle one, so that the foot of a peak does not lead the ridge uphill.
    last = height[members[end - 1]]
    second = height[members[max(end - 2, first)]]
    third = height[members[max(end - 3, first)]]
    middle = max(min(last, second), min(max(last, second), third))
    return mean_position + slope * (step - mean_step), middle, mean_width


@inner
def _nearest(position: Floats, wanted: float) -> int:
    after = first_from(position[:-1], wanted)
    return after - 1 if after and wanted - position[after - 1] < position[after] - wanted else after
