"""Parameters of the kinetic fits and their filters."""

from pydantic import Field

from .base import Parameters


class FitParameters(Parameters):
    """Kinetic fits, and the filters that accept or reject them."""

    blank_share: float = Field(0.01, ge=0)
    """Reject a peak that is detected in all blanks at this share of its day-0 volume, or more."""
