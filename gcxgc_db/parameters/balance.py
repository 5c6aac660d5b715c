"""Parameters of the mass balance."""

from pydantic import Field, PositiveFloat, PositiveInt

from .base import Parameters
from .region import Polygon


class BalanceParameters(Parameters):
    """How constituents are grouped for their shares of number and mass."""

    families: dict[str, Polygon] = Field(default_factory=dict)
    """Chemical families: for each name, a polygon of `[rt1_min, rt2_s]` corners in the run `positions_in`.
    Where polygons overlap, the smallest wins."""
    carbon_marks: dict[str, dict[PositiveInt, float]] = Field(default_factory=dict)
    """For a family, the `rt1_min` of members whose carbon number is known, as in `diaromatics = {10 = 14.2}`.
    By default they are the standards in it."""
    dt50_bands_days: tuple[PositiveFloat, ...] = (10, 20, 30, 40, 60)
    """The edges between DT50 bands. Those beyond the length of a series are dropped."""
