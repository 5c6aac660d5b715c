"""Parameters of peak tracking."""

from typing import Literal

from pydantic import Field, PositiveFloat

from .base import Parameters


class TrackParameters(Parameters):
    """Following each constituent through the runs."""

    method: Literal["consensus", "oval"] = "consensus"
    """`consensus` learns an atlas from the runs and measures it in every signal; `oval` is the published method."""
    tolerance_rt1_min: PositiveFloat | None = None
    """How far an aligned peak may lie from its group. By default, from peak widths and the alignment's scatter."""
    tolerance_rt2_s: PositiveFloat | None = None
    """The same in the second dimension."""
    min_match_factor: float = Field(500, ge=0, le=999)
    """Peaks whose spectra match less well than this are different constituents, wherever they lie."""
    min_certainty: float = Field(0.4, ge=0, lt=1)
    """A peak that is less likely than this to be a group's compound keeps a group of its own."""
    limit_snr: PositiveFloat = 3
    """The detection limit of a re-measured peak: its height in standard deviations of the noise."""
    min_purity: float = Field(0.8, ge=0, le=1)
    """A group of lower purity is flagged as a mixture."""
    oval_rt1_min: PositiveFloat = 0.15
    """First-dimension radius of the search oval."""
    oval_rt2_s: PositiveFloat = 0.075
    """Second-dimension radius of the search oval."""
