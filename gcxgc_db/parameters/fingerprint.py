"""Parameters of the fingerprint stage."""

from .base import Parameters


class FingerprintParameters(Parameters):
    """The sample-by-feature table."""
