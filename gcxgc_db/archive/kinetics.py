"""Half-lives and mass balance."""

from .core import Core


class Kinetics(Core):
    """Half-lives and mass balance."""
