"""Signal that comes from no constituent of the sample."""

from dataclasses import dataclass
from typing import Literal, get_args

from .arrays import Floats

Kind = Literal["bleed", "streak", "solvent", "spike"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class Line:
    """A ridge that runs on through many modulations. Its first three arrays have one value for each of them."""

    crest_s: Floats
    """The time of its crest since injection."""
    width_s: Floats
    """At half height."""
    height: Floats
    shape: Floats
    """Its cross-section as a share of its height, at even steps of its width, with the crest in the middle."""
    scatter: Floats
    """How far single modulations differ from that shape, beyond the noise: a standard deviation on the same scale."""


@dataclass(frozen=True)
class Artefact:
    """A line of bleed, a streak, the solvent or a spike."""

    kind: Kind
    start_s: float
    end_s: float
    """The times of its first and last point since injection."""
    apex_s: float
    """When it is highest."""
    height: float
    volume: float
    """Signal × seconds."""
    line: Line | None = None
    """The course of bleed or a streak. A streak without one fills whole modulations."""
