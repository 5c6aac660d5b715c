"""Parameters of the evaporation correction and normalisation."""

from pydantic import Field, PositiveFloat

from .base import Parameters


class CorrectParameters(Parameters):
    """Evaporation correction and normalisation."""

    atlas_volumes: bool = True
    """Take the standards' volumes from the atlas, which knows their hidden neighbours, and not from each run's own
    Gaussian fit. It applies to raw GC×GC runs with the default tracker, unless `identify.gaussian_fit` is off."""
    evaporation: bool = True
    """Correct for evaporation, where there are standards with that role."""
    k2_per_min: float | None = Field(None, gt=0, le=2)
    """The evaporation constant k₂. By default it is fitted for each set-up, which takes three standards."""
    evaporation_tolerance: PositiveFloat = 0.15
    """The share by which a standard may miss its run's evaporation curve before it is left out or warned about."""
    normalise: bool = True
    """Normalise to the markers, where there are any."""
    markers: tuple[str, ...] = ()
    """Normalise to exactly these standards, whatever their role. By default: every marker that is conserved."""
    marker_tolerance: float = Field(0.25, gt=0, lt=1)
    """The share that a marker may lose over a series, against another, and still count as conserved."""
