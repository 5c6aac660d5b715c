"""Parameters of baseline correction and peak detection."""

from typing import Literal

from pydantic import Field

from .base import Parameters


class DetectParameters(Parameters):
    """Baseline correction and peak detection."""

    baseline: Literal["eilers", "background"] = "eilers"
    """`eilers` removes the unresolved hump too; `background` removes only the instrument background."""
    log10_lambda: float = Field(4.5, ge=0, le=12)
    """Stiffness of the Eilers baseline at 100 Hz, as log10 of λ."""
    scale_lambda: bool = True
    """Scale λ by (rate / 100 Hz)⁴, so that set-ups with different rates get the same baseline."""
    asymmetry: float = Field(0.001, gt=0, lt=1)
    """Weight p of points above the Eilers baseline."""
    floor: Literal["background", "zero"] = "background"
    """What the Eilers baseline may not fall below. `zero` also clips the corrected signal, as the authors' code."""
    smooth1_pixels: float = Field(0.1, ge=0, le=10)
    """First-dimension σ of the smoothing that outlines peaks. Volumes come from the unsmoothed signal."""
    smooth2_pixels: float = Field(1.0, ge=0, le=100)
    """Second-dimension σ of that smoothing, in pixels at 100 Hz."""
    min_area_pixels: float = Field(35, ge=0)
    """Smallest footprint of a peak, in pixels at 100 Hz."""
    min_snr: float = Field(5, gt=0)
    """Smallest peak height, in standard deviations of the noise."""
    min_dip_snr: float = Field(3, ge=0)
    """Two maxima are one peak unless the signal dips between them by this many deviations of the noise."""
