"""Parameters of the kinetic fits and their filters."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from .base import Parameters


class KineticsParameters(Parameters):
    """How a time series is fitted."""

    model: Literal["sfo", "lag", "fomc", "dfop", "hs", "best"] = "sfo"
    """First order, or another FOCUS model. `best` keeps first order unless another model has a lower χ² error level
    and an AICc that is lower by more than 2."""
    non_detects: Literal["measured", "half_limit", "focus"] = "measured"
    """What counts below the detection limit: the measured value if there is one, and else half the limit; always half
    the limit, as in the paper; or that only up to the first day without any detection, as FOCUS has it."""
    interval: Literal["residuals", "bootstrap"] = "residuals"
    """How the 68% interval is found. `bootstrap` is the paper's, for first order with replicates; it is too narrow."""
    bootstrap_draws: int = Field(10_000, ge=100, le=1_000_000)
    """Draws of the bootstrap."""
    seed: NonNegativeInt = 0
    """Seed of the bootstrap."""

    @model_validator(mode="after")
    def _bootstrap_is_first_order(self) -> Self:
        if self.interval == "bootstrap" and self.model != "sfo":
            raise ValueError("the bootstrap interval is only available for the model 'sfo'")
        return self


class FitParameters(KineticsParameters):
    """Kinetic fits, and the filters that accept or reject them."""

    hold_lagging_start: bool = True
    """Where a constituent lags, start its first-order curve at the first day's mean, if a free start gives a DT50
    further from the lag model's. The paper always fits the start, and so does its `bootstrap` interval here."""
    blank_share: NonNegativeFloat = 0.01
    """Reject a peak that is detected in all blanks at this share of its day-0 volume, or more."""
    blank_major_share: float = Field(0.25, gt=0)
    """Also reject a peak that most blanks hold, detected or re-integrated, at this share of its first-day volume."""
    blank_peaks: PositiveInt = 1000
    """How many of each blank's largest peaks count as detected."""
    min_start_limits: NonNegativeFloat = 3
    """Reject a group that sinks below the detection limit, if it starts at under this many times that limit."""
    max_interval_ratio: float = Field(1.7, gt=1)
    """Reject a DT50 whose 68% interval spans more than this factor, within what the sampling resolves."""
    slow_dt50_days: NonNegativeFloat = 40
    """From this DT50 on, the next two filters apply."""
    slow_min_apex_ratio: NonNegativeFloat = 3
    """Reject a slow peak whose apex is under this many times the lowest baseline-corrected signal around it."""
    slow_max_residual: PositiveFloat = 0.25
    """Reject a slow peak whose RMS residual is over this share of its initial volume."""
    abiotic_share: PositiveFloat = 0.5
    """Flag a constituent whose rate of loss in the sterile controls is at least this share of that in the samples."""
