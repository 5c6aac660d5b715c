"""Templates and fingerprints."""

from .core import Core


class Templates(Core):
    """Templates and fingerprints."""
