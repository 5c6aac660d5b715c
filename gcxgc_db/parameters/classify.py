"""Parameters of the classify stage."""

from .base import Parameters


class ClassifyParameters(Parameters):
    """Compound classes and library search."""
