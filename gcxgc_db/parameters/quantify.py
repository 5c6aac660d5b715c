"""Parameters of the quantify stage."""

from .base import Parameters


class QuantifyParameters(Parameters):
    """Calibration and amounts."""
