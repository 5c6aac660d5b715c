"""Studies, samples, set-ups and runs."""

from .core import Core


class Catalog(Core):
    """Studies, samples, set-ups and runs."""
