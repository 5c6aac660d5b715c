"""Parameters of finding standards and naming peaks."""

from pydantic import PositiveFloat

from .base import Parameters


class IdentifyParameters(Parameters):
    """Finding the standards in each run."""

    window_rt1_min: PositiveFloat = 0.3
    """How far a standard may lie from its given position in the first dimension."""
    window_rt2_s: PositiveFloat = 0.15
    """The same in the second dimension."""
