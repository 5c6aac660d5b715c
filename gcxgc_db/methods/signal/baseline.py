"""Splitting a chromatogram into background, unresolved hump and resolved peaks (Booth et al., method S2)."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.image import Image
from ...parameters.detect import DetectParameters
from ..compiled import compiled
from .background import NOMINAL_RATE_HZ, Background, instrument_background
from .eilers import eilers_baseline

# If this many points share the very highest value, the detector was saturated.
SATURATED_POINTS = 5
# The baseline bends over about λ^¼ points. Each modulation is fitted with margins of this many such lengths.
MARGIN_BENDS = 3
# Points up to this many standard deviations above the Eilers baseline show how far below the noise it runs.
NOISE_BAND_SD = 4.0
# The baseline is lifted by this share of that gap. All of it would put half of its own ripple above the background.
LIFTED_SHARE = 0.75
# The gap is measured in about this many modulations.
SAMPLED_MODULATIONS = 50


@dataclass(frozen=True)
class Separated:
    """A chromatogram and its parts."""

    raw: Image
    background: Background
    resolved: Image
    """The signal above the baseline: the peaks."""

    @property
    def baseline(self) -> Image:
        """Background plus unresolved hump."""
        return self.raw.with_values(self.raw.values - self.resolved.values)

    @property
    def total(self) -> Image:
        """The signal above the instrument background: everything that was injected."""
        return self.raw.with_values(self.raw.values - self.background.level[:, None])


def separate_baseline(image: Image, parameters: DetectParameters, background: Background | None = None) -> Separated:
    """Remove the baseline from a raw image.

    Args:
        image: The raw chromatogram.
        parameters: Of these, `baseline`, `log10_lambda`, `scale_lambda`, `asymmetry` and `floor` apply.
        background: The image's instrument background, if it is known already.

    Returns:
        The image, its background, and the signal above the baseline.
    """
    background = background or instrument_background(image.values, image.interval_s)
    if parameters.baseline == "background":
        return Separated(image, background, image.with_values(image.values - background.level[:, None]))
    stiffness = 10**parameters.log10_lambda
    if parameters.scale_lambda:
        stiffness *= relative_rate(image) ** 4
    if parameters.floor == "zero":
        baseline = eilers_baseline(image.values, stiffness, parameters.asymmetry)
        resolved = np.maximum(image.values - np.maximum(baseline, 0), 0)
        return Separated(image, background, image.with_values(resolved))
    baseline = _eilers_across_edges(image.values, stiffness, parameters.asymmetry)
    # With a small p the baseline hugs the bottom of the noise, which would inflate small peaks and invent others.
    lift_sd = LIFTED_SHARE * _gap_below_noise(image.values, baseline, background.noise)
    _lift(baseline, background.level, background.noise, background.growth.shot, lift_sd)
    resolved = np.subtract(image.values, baseline, out=baseline)
    if len(saturated := saturated_points(image.values)):
        # The baseline rises under a large peak, which would dent a saturated top into several maxima.
        resolved.flat[saturated] = image.values.max() - background.level[saturated // resolved.shape[1]].min()
    return Separated(image, background, image.with_values(resolved))


def relative_rate(image: Image) -> float:
    """The image's rate over the rate for which parameters in pixels are given."""
    return 1 / (image.interval_s * NOMINAL_RATE_HZ)


def saturated_points(values: Floats) -> Ints:
    """Where a raw signal is cut off at the top of the detector's range, as indices into the flattened values."""
    highest = np.flatnonzero(values == values.max())
    return highest if SATURATED_POINTS <= len(highest) < values.size else highest[:0]


def _eilers_across_edges(rows: Floats, stiffness: float, asymmetry: float) -> Floats:
    """Fit each modulation with a margin of its neighbours, or the baseline's free ends would climb a peak there."""
    points = rows.shape[1]
    margin = min(round(MARGIN_BENDS * stiffness**0.25), points // 2)
    flat = np.pad(rows.ravel(), margin, mode="reflect")
    widened = np.lib.stride_tricks.sliding_window_view(flat, points + 2 * margin)[::points]
    return eilers_baseline(widened, stiffness, asymmetry, margin)


def _gap_below_noise(rows: Floats, baseline: Floats, noise: Floats) -> float:
    """How far the baseline runs below the middle of the noise, in standard deviations."""
    some = slice(None, None, len(rows) // SAMPLED_MODULATIONS + 1)
    gaps = (rows[some] - baseline[some]) / noise[some, None]
    gaps = gaps[gaps < NOISE_BAND_SD]
    return max(float(np.median(gaps)), 0.0) if gaps.size else 0.0


@compiled
def _lift(baseline: Floats, level: Floats, noise: Floats, shot: float, lift_sd: float) -> None:
    """Raise a baseline, in place, by some standard deviations of the noise on it, and at least to the background."""
    for row in range(len(baseline)):
        for point in range(baseline.shape[1]):
            value = baseline[row, point]
            deviation = np.sqrt(noise[row] ** 2 + shot * max(value - level[row], 0.0))
            baseline[row, point] = max(value + lift_sd * deviation, level[row])
