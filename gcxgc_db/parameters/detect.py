"""Parameters of baseline correction and peak detection."""

from typing import Annotated, Literal

from pydantic import Field

from .base import Parameters


class DetectParameters(Parameters):
    """Baseline correction and peak detection."""

    source: Literal["signal", "table"] = "signal"
    """What is analysed of a run that has both. With `signal`, detected peaks take the table's names."""
    channel: str | None = None
    """The channel to analyse, for runs that have several. Default: that of the set-up's detector."""
    ions: tuple[Annotated[float, Field(gt=0)], ...] = ()
    """Detect in the sum of these m/z instead of the total ion current. Heights and volumes are then the sum's."""
    mz_tolerance: float | None = Field(None, gt=0, le=10)
    """Take what lies within this distance of each of `ions`. Default: the whole mass."""
    deconvolve: bool = True
    """Free each apex spectrum of its neighbours' ions. If false, only the background is subtracted."""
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
    artefacts: bool = True
    """Recognise spikes, the solvent, bleed lines and streaks, and keep them out of the peaks."""
