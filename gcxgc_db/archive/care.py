"""Verifying, copying and pruning the archive."""

from .core import Core


class Care(Core):
    """Verifying, copying and pruning the archive."""
