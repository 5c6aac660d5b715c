"""Figures."""

from .core import Core


class Figures(Core):
    """Figures."""
