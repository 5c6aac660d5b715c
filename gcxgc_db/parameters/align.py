"""Parameters of alignment."""

from typing import Literal

from pydantic import Field, PositiveFloat

from .base import Parameters

TransformKind = Literal["auto", "affine", "quadratic", "cubic", "spline", "gros"]


class AlignParameters(Parameters):
    """Alignment of each run to the reference run."""

    transform: TransformKind = "auto"
    """The kind of transform. `auto` takes the one that best places anchors that it was not fitted to."""
    min_anchors: int = Field(4, ge=3)
    """A run in which fewer anchors are found is reported and left out."""
    min_log10_odds: float = Field(4.0, ge=0)
    """The evidence that a match needs. At 4, an unrelated sample passes about once in 10,000 times at most."""
    peak_widths: tuple[PositiveFloat, PositiveFloat] = (0.35, 0.2)
    """A typical peak's width in minutes and in seconds: the unit of distance between anchors in the `gros` transform."""
