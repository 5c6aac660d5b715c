"""Parameters of template matching and retention indices."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from .base import Parameters

Carbons = Annotated[int, Field(ge=1, le=120)]


class Ladder(Parameters):
    """The n-alkanes of one run. Give one of the two keys."""

    rt1_min: dict[Carbons, PositiveFloat] | None = None
    """Their times by carbon number, as `{ 8 = 5.70, 9 = 7.93 }`. They are used as given."""
    carbons: tuple[Carbons, Carbons] | None = None
    """`[first, last]` for a run of the ladder alone: its largest peaks are then taken, one per carbon number."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if (self.rt1_min is None) == (self.carbons is None):
            raise ValueError("give either rt1_min or carbons")
        rising = self.carbons or [time for _, time in sorted((self.rt1_min or {}).items())]
        if len(rising) < 2 or any(early >= late for early, late in pairwise(rising)):
            raise ValueError("a ladder needs two alkanes or more, which elute in the order of their carbon numbers")
        return self


class MatchParameters(Parameters):
    """Naming peaks from templates, and retention indices."""

    templates: tuple[str, ...] = ()
    """The templates to match: `name` for the latest version, or `name@version`."""
    spectrum: Literal["apex", "average"] = "apex"
    """Which spectrum of a peak is compared. A vendor's table has only the first."""
    min_match_factor: float = Field(700, ge=0, le=999)
    """Lowest match factor between the two spectra, where both have one."""
    min_reverse_match_factor: float = Field(700, ge=0, le=999)
    """Lowest reverse match factor, which overlooks ions that only the run's peak has."""
    min_probability: float = Field(0.8, gt=0.5, lt=1)
    """How sure a match must be, against its neighbours and against the compound being absent."""
    window_rt1_min: PositiveFloat | None = None
    """How far from its expected place a peak is looked for. By default 10 modulations, or 0.3 min in 1D GC."""
    window_rt2_s: PositiveFloat = 0.25
    """The same in the second dimension. With spectra, both windows grow up to fourfold if the residuals fill them."""
    ladders: dict[str, Ladder] = Field(default_factory=dict)
    """Alkane ladders by the name of their run. Without any, standards named like `n-C12` or `dodecane` are one."""
