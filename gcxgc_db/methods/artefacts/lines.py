"""Lines of bleed and streaks: ridges that are too long and too even to be a peak or a row of peaks.

Whatever leaves the first column without pause gives a slice in every modulation. Its height changes slowly, and as the
oven heats, a single compound leaves the second column ever earlier. A band of an oil is a ridge too, but one made of
peaks, so its height goes up and down.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...domain.arrays import Floats, Ints, Mask
from ...domain.artefacts import Artefact, Kind, Line
from ...domain.image import Image
from ..compiled import compiled
from ..signal.baseline import relative_rate
from ..signal.smoothing import smooth
from ..statistics.robust import SD_PER_MAD, median
from .ridges import Crests, find_crests, follow_ridges

# Methods are set up for three or four modulations across a peak. What is narrower than this many is left to the peaks.
PEAK_MODULATIONS = 15
# A peak that hides a ridge still raises it in this many modulations on either side.
FOOT_MODULATIONS = 1
# A running median over this many modulations takes the noise off a ridge's height.
CALMING_MODULATIONS = 5
# A line is seen in at least this many modulations, and somewhere reaches this many standard deviations of the noise.
MIN_CRESTS = 16
MIN_HEIGHT_SD = 3.5
# Peaks of this many standard deviations give the typical width.
CLEAR_PEAK_SD = 20.0
# Where a ridge falls by more than this factor within PEAK_MODULATIONS, it is a peak's tail, and stays with the peak.
PEAK_FALL = 3.0
# The cross-section is described out to this many widths on either side, in this many steps.
REACH_WIDTHS = 2.5
SHAPE_STEPS = 41
# Beyond the valley before a neighbour, the cross-section falls by a factor of e in this many widths.
FADE_WIDTHS = 0.2
# No line is known better than to this share of its height within half a width.
LEAST_SCATTER = 0.025
# Where a line is lost it seldom ends. For this many modulations, this share of its height remains in doubt.
END_MODULATIONS = 6
END_SCATTER = 0.3
# A streak moves forward while it falls to this share of its height, or else by this many widths. Bleed does not.
STREAK_FADING = 0.5
STREAK_DRIFT_WIDTHS = 3.0


@dataclass(frozen=True)
class _Evidence:
    """Limits within which a ridge is a line."""

    min_coverage: float
    """The share of its modulations in which it was seen."""
    max_roughness: float
    """How far its height strays from its trend, as a share of the height."""
    min_modulations: int = 0
    min_snr: float = 0.0
    max_width: float = np.inf
    """As a multiple of the width of the run's typical peak."""
    max_drift: float = np.inf
    """How much later in the modulation it ends than it starts, in its own widths."""


# One of these must hold. The more a ridge looks like a single compound, the less even it need be.
EVIDENCE = (
    # Even, high enough for that to show, and longer than a band of an oil stays even by chance.
    _Evidence(min_coverage=0.65, max_roughness=0.06, min_modulations=60, min_snr=10),
    # Even, and as narrow as one compound.
    _Evidence(min_coverage=0.65, max_roughness=0.08, max_width=1.25),
    # As narrow as one compound, and moving forward as one does.
    _Evidence(min_coverage=0.5, max_roughness=0.11, max_width=1.25, max_drift=-1.5),
    # Moving forward by many widths.
    _Evidence(min_coverage=0.6, max_roughness=0.2, max_drift=-5),
    # Unbroken for longer than any stretch of an oil.
    _Evidence(min_coverage=0.65, max_roughness=0.12, min_modulations=150, min_snr=10),
)


@dataclass(frozen=True)
class _Course:
    """A ridge in each of its modulations, also where it was hidden. Positions and widths are in points."""

    position: Floats
    width: Floats
    height: Floats
    noise: Floats
    is_seen: Mask

    def part(self, first: int, stop: int) -> "_Course":
        return _Course(*(values[first:stop] for values in vars(self).values()))


def find_lines(resolved: Image, noise: Floats, ignored: slice = slice(0, 0)) -> list[Artefact]:
    """Find the lines of bleed and the streaks of a chromatogram.

    A line's height is the lower envelope of its ridge, so a compound that elutes on it is left when it is subtracted.

    Args:
        resolved: The signal above the baseline.
        noise: The standard deviation of the noise, one per modulation.
        ignored: Points of the flattened image in which no line is sought, such as the solvent's.

    Returns:
        The lines. Each describes what the ones before it have left.
    """
    points = resolved.values.shape[1]
    smoothed = smooth(resolved.values, 0, relative_rate(resolved))
    smoothed.flat[ignored] = 0
    crests = find_crests(smoothed, noise)
    is_clear = crests.height >= CLEAR_PEAK_SD * crests.noise
    peak_width = float(np.median(crests.width[is_clear])) if is_clear.any() else np.inf
    ridges = (_course(crests, *ridge) for ridge in follow_ridges(crests, points, MIN_CRESTS))
    courses = [course for course in map(_without_peaks_at_ends, ridges) if _is_line(course, points, peak_width)]
    courses.sort(key=lambda course: -float(course.height.mean()))
    remaining = resolved.with_values(resolved.values.copy()) if courses else resolved
    found = []
    for course in courses:
        height = _envelope(course)
        if (height < MIN_HEIGHT_SD * course.noise).all():
            continue
        line = _describe(course, height, remaining)
        if (total := _draw(line, remaining, -1.0)) > 0:
            found.append(_as_artefact(line, _kind(course, height, points), total * resolved.interval_s))
    return found


def draw_lines(artefacts: Iterable[Artefact], axes: Image) -> tuple[Floats, Floats]:
    """The signal of the lines among some artefacts, and its variance, both shaped as the values of `axes`."""
    signal = axes.with_values(np.zeros(axes.values.shape))
    variance = np.zeros(axes.values.shape)
    for artefact in artefacts:
        if artefact.line:
            _draw(artefact.line, signal, 1.0, variance)
    return signal.values, variance


def subtract_lines(artefacts: Iterable[Artefact], image: Image) -> None:
    """Take the lines among some artefacts out of an image, in place."""
    for artefact in artefacts:
        if artefact.line:
            _draw(artefact.line, image, -1.0)


def _course(crests: Crests, members: Ints, steps: Ints) -> _Course:
    every = np.arange(steps[-1] + 1)
    measures = (crests.position, crests.width, crests.height, crests.noise)
    position, width, height, noise = (np.interp(every, steps, values[members]) for values in measures)
    width = ndimage.median_filter(width, PEAK_MODULATIONS, mode="mirror")
    return _Course(position, width, height, noise, np.bincount(steps) > 0)


def _without_peaks_at_ends(course: _Course) -> _Course:
    """A ridge may start in the peak whose tail it is, or end in a broad one. Those stretches belong to the peak."""

    def peak_length(height: Floats) -> int:
        is_steep = height[:-PEAK_MODULATIONS] > PEAK_FALL * height[PEAK_MODULATIONS:]
        steep = np.flatnonzero(is_steep[: 2 * PEAK_MODULATIONS])
        return int(steep[-1]) + 1 if len(steep) else 0

    height = ndimage.median_filter(course.height, CALMING_MODULATIONS, mode="nearest")
    return course.part(peak_length(height), len(height) - peak_length(height[::-1]))


def _is_line(course: _Course, points: int, peak_width: float) -> bool:
    if len(course.height) < PEAK_MODULATIONS or course.is_seen.mean() < min(each.min_coverage for each in EVIDENCE):
        return False
    roughness = _roughness(course)
    snr = median(course.height / course.noise)
    width = median(course.width) / peak_width
    drift = _drift_widths(course, points)
    coverage = course.is_seen.mean()
    has_evidence = any(
        coverage >= limits.min_coverage
        and roughness <= limits.max_roughness
        and len(course.height) >= limits.min_modulations
        and snr >= limits.min_snr
        and width <= limits.max_width
        and drift <= limits.max_drift
        for limits in EVIDENCE
    )
    return has_evidence and not _is_broad_peak(course.height * course.width)


def _is_broad_peak(area: Floats) -> bool:
    """Whether the areas of a ridge's slices rise to a top that is too short for a line's."""
    area = ndimage.median_filter(area, CALMING_MODULATIONS, mode="nearest")
    is_top = area > area.max() / 2
    return bool(not is_top[0] and is_top.sum() < 2 * PEAK_MODULATIONS)


def _roughness(course: _Course) -> float:
    """How far the height strays from its trend, beyond the noise, as a share of the height."""
    log_height = np.log(course.height)
    stray = SD_PER_MAD * median(np.abs(log_height - _trend(log_height))[course.is_seen])
    return float(np.sqrt(np.maximum(stray**2 - median(course.noise / course.height) ** 2, 0)))


def _drift_widths(course: _Course, points: int) -> float:
    """How much later in the modulation a ridge ends than it starts."""
    drift = course.position[-1] - course.position[0] - (len(course.position) - 1) * points
    return float(drift / median(course.width))


def _envelope(course: _Course) -> Floats:
    """A ridge's height without the peaks on it.

    Where a peak hides the ridge, it is bridged from beyond that peak's feet. Smaller peaks go in a morphological
    opening, after a median has calmed the noise.
    """
    is_clear = ndimage.binary_erosion(course.is_seen, iterations=FOOT_MODULATIONS, border_value=1)
    clear = np.flatnonzero(is_clear if is_clear.sum() >= course.is_seen.sum() / 2 else course.is_seen)
    bridged = np.interp(np.arange(len(is_clear)), clear, np.log(course.height[clear]))
    padded = np.pad(ndimage.median_filter(bridged, CALMING_MODULATIONS, mode="nearest"), PEAK_MODULATIONS, mode="edge")
    opened = ndimage.grey_opening(padded, PEAK_MODULATIONS)[PEAK_MODULATIONS:-PEAK_MODULATIONS]
    return np.asarray(np.exp(_trend(opened)))


def _trend(values: Floats) -> Floats:
    """A running mean over the length of a peak, which follows a slope right to the ends."""
    padded = np.pad(values, PEAK_MODULATIONS, mode="reflect", reflect_type="odd")
    return np.asarray(ndimage.uniform_filter1d(padded, PEAK_MODULATIONS)[PEAK_MODULATIONS:-PEAK_MODULATIONS])


def _describe(course: _Course, height: Floats, image: Image) -> Line:
    """Measure a ridge's cross-section as the median over its modulations, which the peaks on it do not move."""
    offsets = np.linspace(-REACH_WIDTHS, REACH_WIDTHS, SHAPE_STEPS)
    at = course.position[:, None] + offsets * course.width[:, None]
    sections = ndimage.map_coordinates(image.values.ravel(), at[None], order=1, mode="nearest") / height[:, None]
    # The higher half shows the shape with the least noise.
    telling = height >= median(height)
    typical = median(sections[telling].T)
    middle = SHAPE_STEPS // 2
    shape = np.concatenate([_flank(typical[middle::-1])[:0:-1], _flank(typical[middle:])])
    stray = SD_PER_MAD * median(np.abs(sections[telling] - typical).T)
    scatter = np.sqrt(np.maximum(stray**2 - median((course.noise / height)[telling]) ** 2, 0))
    # Far from the crest, what strays is the neighbours.
    nearby = ndimage.maximum_filter1d(shape, SHAPE_STEPS // 5 + 1)
    scatter = np.clip(scatter, LEAST_SCATTER * nearby, nearby)
    crest_s = image.start_s + course.position * image.interval_s
    return Line(crest_s, course.width * image.interval_s, height, shape, scatter)


def _flank(section: Floats) -> Floats:
    """One side of a cross-section, from the crest outwards, without the neighbour that may rise beyond it."""
    step_widths = REACH_WIDTHS / (len(section) - 1)
    beyond_top = np.arange(1, len(section)) * step_widths > 0.5
    rising = np.flatnonzero((np.diff(section) > 0) & beyond_top)
    valley = int(rising[0]) if len(rising) else len(section) - 1
    fading = section[valley] * np.exp(-np.arange(len(section) - valley) * step_widths / FADE_WIDTHS)
    return np.asarray(np.maximum(np.concatenate([section[:valley], fading]), 0))


def _draw(line: Line, image: Image, sign: float, variance: Floats | None = None) -> float:
    """Add (1) or subtract (−1) a line in place, and add its doubt to a `variance`. Returns the sum of its signal."""
    position = (line.crest_s - image.start_s) / image.interval_s
    # Beyond its ends a line goes on as it came, but only as a doubt.
    before = 2 * position[0] - position[END_MODULATIONS:0:-1]
    after = 2 * position[-1] - position[-2 : -END_MODULATIONS - 2 : -1]
    width = line.width_s / image.interval_s
    return _add_line(
        np.concatenate([before, position, after]),
        width,
        min(int(REACH_WIDTHS * width.max()) + 1, (image.values.shape[1] - 1) // 2),
        sign * line.height,
        np.stack([line.shape, line.scatter]),
        image.values,
        np.empty((0, 0)) if variance is None else variance,
    )


@compiled
def _add_line(
    position: Floats, width: Floats, reach: int, height: Floats, section: Floats, values: Floats, variance: Floats
) -> float:
    """`position` includes the modulations beyond the ends. `section` is shape and scatter. `variance` may be empty."""
    steps = section.shape[1] - 1
    total = 0.0
    for modulation in range(len(position)):
        own = min(max(modulation - END_MODULATIONS, 0), len(height) - 1)
        is_beyond = own != modulation - END_MODULATIONS
        crest = position[modulation]
        stop = min(round(crest) + reach + 1, values.size)
        if modulation + 1 < len(position):  # A line that fills its modulations must not overlap itself.
            stop = min(stop, round(position[modulation + 1]) - reach)
        steps_per_point = steps / (2 * REACH_WIDTHS * width[own])
        for pixel in range(max(round(crest) - reach, 0), stop):
            place = (pixel - crest) * steps_per_point + steps / 2
            if not 0 <= place <= steps:
                continue
            step = min(int(place), steps - 1)
            shape = section[0, step] + (place - step) * (section[0, step + 1] - section[0, step])
            scatter = section[1, step] + (place - step) * (section[1, step + 1] - section[1, step])
            if not is_beyond:
                values.flat[pixel] += height[own] * shape
                total += abs(height[own]) * shape
            if variance.size:
                variance.flat[pixel] += (height[own] * (END_SCATTER * shape if is_beyond else scatter)) ** 2
    return total


def _kind(course: _Course, height: Floats, points: int) -> Kind:
    is_fading = height[-1] < STREAK_FADING * height[0]
    drift = _drift_widths(course, points)
    return "streak" if drift < (0 if is_fading else -STREAK_DRIFT_WIDTHS) else "bleed"


def _as_artefact(line: Line, kind: Kind, volume: float) -> Artefact:
    apex = int(np.argmax(line.height))
    height = float(line.height[apex] * line.shape.max())
    return Artefact(kind, line.crest_s[0], line.crest_s[-1], line.crest_s[apex], height, volume, line)
