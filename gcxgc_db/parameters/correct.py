"""Parameters of the evaporation correction and normalisation."""

from .base import Parameters


class CorrectParameters(Parameters):
    """Evaporation correction and normalisation."""

    evaporation: bool = True
    """Correct for evaporation, where there are standards with that role."""
    normalise: bool = True
    """Normalise to the markers, where there are standards with that role."""
