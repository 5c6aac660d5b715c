"""Peak groups, and what analysts rule on them."""

from .core import Core


class Decisions(Core):
    """Peak groups, and what analysts rule on them."""
