"""Parameters of the compare stage."""

from .base import Parameters


class CompareParameters(Parameters):
    """Source comparison."""
