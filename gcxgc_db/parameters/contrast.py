"""Parameters of contrasts."""

from typing import Literal

from pydantic import Field

from .base import Parameters


class ContrastParameters(Parameters):
    """Which constituents differ between groups of samples."""

    by: tuple[str, ...] = ()
    """Columns of the sample sheet to contrast by, besides those that `gcxgc contrast` was asked for."""
    normalise: Literal["auto", "quotient", "none"] = "auto"
    """`auto` uses the markers, or else the internal standards, or else the probabilistic quotient.
    `none` adds nothing to the corrections of `[correct]`."""
    blank_ratio: float = Field(3, ge=0)
    """A constituent that the blanks hold is left out, unless the samples with most of it hold this many times more."""
    max_q: float = Field(0.05, gt=0, lt=1)
    """The false discovery rate. A constituent with a lower q is a hit."""
