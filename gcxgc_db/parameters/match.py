"""Parameters of the match stage."""

from .base import Parameters


class MatchParameters(Parameters):
    """Naming peaks from templates."""
