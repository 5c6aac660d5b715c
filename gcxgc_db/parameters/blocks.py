"""Parameters of hydrocarbon blocks."""

from pydantic import Field

from .base import Parameters


class BlocksParameters(Parameters):
    """Mass by family and carbon number. The families and their carbon marks are those of `[balance]`."""

    min_mass_percent: float = Field(0.1, ge=0, le=100)
    """A block with less of the first day's mass is mostly noise and its neighbours' tails, so its DT50 is rejected."""
