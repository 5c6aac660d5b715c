"""Compound classes and amounts."""

from .core import Core


class Classes(Core):
    """Compound classes and amounts."""
