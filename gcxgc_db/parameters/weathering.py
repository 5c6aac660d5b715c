"""Parameters of the weathering stage."""

from .base import Parameters


class WeatheringParameters(Parameters):
    """Weathering in 1D GC-MS."""
