"""Alignments."""

from .core import Core


class Aligning(Core):
    """Alignments."""
