"""Chromatograms, peaks and spectra."""

from .core import Core


class Signals(Core):
    """Chromatograms, peaks and spectra."""
