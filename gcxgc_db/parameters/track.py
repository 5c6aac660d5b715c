"""Parameters of peak tracking."""

from typing import Literal

from pydantic import PositiveFloat

from .base import Parameters


class TrackParameters(Parameters):
    """Following each constituent through the runs."""

    method: Literal["oval"] = "oval"
    """`oval` is the published search oval."""
    oval_rt1_min: PositiveFloat = 0.15
    """First-dimension radius of the search oval."""
    oval_rt2_s: PositiveFloat = 0.075
    """Second-dimension radius of the search oval."""
