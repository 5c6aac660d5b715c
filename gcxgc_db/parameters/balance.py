"""Parameters of the balance stage."""

from .base import Parameters


class BalanceParameters(Parameters):
    """Mass balance."""
