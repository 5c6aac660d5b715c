"""Parameters of alignment."""

from typing import Literal

from pydantic import Field, PositiveFloat

from .base import Parameters
from .files import AttachedFile

TransformKind = Literal["auto", "affine", "quadratic", "cubic", "spline", "gros"]


class AlignParameters(Parameters):
    """Alignment of each run to the reference run."""

    transform: TransformKind = "auto"
    """The kind of transform. `auto` takes the one that best places anchors that it was not fitted to."""
    min_anchors: int = Field(4, ge=3)
    """With fewer anchors, a match does not count."""
    min_log10_odds: float = Field(4.0, ge=0)
    """The evidence that a match needs. At 4, an unrelated sample passes about once in 10,000 times at most."""
    peak_widths: tuple[PositiveFloat, PositiveFloat] = (0.35, 0.2)
    """A typical peak's width in minutes and in seconds: the unit of distance in the `gros` transform."""
    anchors: AttachedFile | None = None
    """A table of `run, rt1_min, rt2_s, reference, reference_rt1_min, reference_rt2_s`. Its runs use only these."""
    via: dict[str, str] = Field(default_factory=dict)
    """For a run, the similar run through which it reaches the reference if it cannot on its own."""
