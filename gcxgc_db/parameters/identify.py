"""Parameters of finding standards and naming peaks."""

from pydantic import Field, PositiveFloat

from .base import Parameters


class IdentifyParameters(Parameters):
    """Finding the standards in each run."""

    window_rt1_min: PositiveFloat = 0.3
    """How far a standard may lie from its given position in the first dimension."""
    window_rt2_s: PositiveFloat = 0.15
    """The same in the second dimension."""
    min_match_factor: float = Field(700, ge=0, le=999)
    """Where peaks have spectra, how well a standard's must match the one that it has in the run `positions_in`."""
    gaussian_fit: bool = True
    """Measure added compounds by a 2-D Gaussian fit to the raw signal, rather than by their peaks' volumes."""
