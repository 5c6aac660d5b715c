"""Source comparison and weathering."""

from .core import Core


class Forensics(Core):
    """Source comparison and weathering."""
