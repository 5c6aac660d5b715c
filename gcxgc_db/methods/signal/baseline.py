"""Splitting a chromatogram into background, unresolved hump and resolved peaks (Booth et al., method S2)."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.image import Image
from ...parameters.detect import DetectParameters
from .background import Background, instrument_background
from .eilers import eilers_baseline

# Parameters in pixels are given for this rate, the paper's.
NOMINAL_RATE_HZ = 100.0
# If this many points share the very highest value, the detector was saturated.
SATURATED_POINTS = 5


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


def relative_rate(image: Image) -> float:
    """The image's rate over the rate for which pixel parameters are given."""
    return 1 / (image.interval_s * NOMINAL_RATE_HZ)


def saturated_points(values: Floats) -> Ints:
    """Where a raw signal is cut off at the top of the detector's range, as indices into the flattened values."""
    highest = np.flatnonzero(values == values.max())
    return highest if SATURATED_POINTS <= len(highest) < values.size else highest[:0]


def separate_baseline(image: Image, parameters: DetectParameters) -> Separated:
    """Remove the baseline from a raw image."""
    background = instrument_background(image.values)
    level = background.level[:, None]
    if parameters.baseline == "background":
        return Separated(image, background, image.with_values(image.values - level))
    stiffness = 10**parameters.log10_lambda * (relative_rate(image) ** 4 if parameters.scale_lambda else 1)
    baseline = eilers_baseline(image.values, stiffness, parameters.asymmetry)
    # With a small p the baseline hugs the bottom of the noise, which would inflate small peaks.
    np.maximum(baseline, level if parameters.floor == "background" else 0, out=baseline)
    resolved = np.subtract(image.values, baseline, out=baseline)
    if parameters.floor == "zero":
        np.maximum(resolved, 0, out=resolved)
    elif len(saturated := saturated_points(image.values)):
        # The baseline rises under a large peak, which would dent a saturated top into several maxima.
        resolved.flat[saturated] = image.values.max() - background.level[saturated // resolved.shape[1]].min()
    return Separated(image, background, image.with_values(resolved))
