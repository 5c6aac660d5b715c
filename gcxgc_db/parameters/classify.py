"""Parameters of the classify stage."""

from pydantic import Field, PositiveFloat

from .base import Parameters
from .files import AttachedFile


class ClassifyParameters(Parameters):
    """Compound classes and library search."""

    rules: AttachedFile | None = None
    """A rule file to use instead of the shipped one."""
    libraries: tuple[AttachedFile, ...] = ()
    """MSP libraries to search."""
    max_hits: int = Field(5, ge=1, le=20)
    """Compounds listed per peak."""
    min_hit_match_factor: float = Field(600, gt=0, le=999)
    """Lowest match factor that is listed."""
    min_match_factor: float = Field(800, gt=0, le=999)
    """Lowest match factor at which the best hit names a peak."""
    min_lead: float = Field(10, ge=0, le=999)
    """How far the best hit must outscore the next compound to name a peak. Isomers and homologues often tie."""
    index_window: PositiveFloat = 20
    """Largest difference in retention index between a peak and a hit, where both have one."""
