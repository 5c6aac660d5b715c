"""The report."""

from .core import Core


class Reporting(Core):
    """The report."""
