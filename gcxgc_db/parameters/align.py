"""Parameters of alignment."""

from pydantic import Field

from .base import Parameters


class AlignParameters(Parameters):
    """Alignment of each run to the reference run."""

    min_anchors: int = Field(6, ge=3)
    """A run with fewer anchors is reported and left out."""
